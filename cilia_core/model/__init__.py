"""The model as a value: its parameters, motor law and kinds of motor, and its linear stability."""
