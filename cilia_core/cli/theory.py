"""Predict the onset of beating, the noiseless beat and its quality factor, each with its error.

examples:
  cilia theory --preset fit2d
  cilia theory --preset cass2023 --set mu_a=500 --motors 1e6 --json
"""

import argparse
import json

from ._options import add_model, model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    parameters = model(options)  # refuse bad input before the slow imports

    from threadpoolctl import threadpool_limits

    from ..theory import predict

    with threadpool_limits(1):  # the matrices are so small that more threads would only spin
        found = predict(parameters)
    print(json.dumps(found.to_dict(), indent=2, allow_nan=False) if options.json else found)
