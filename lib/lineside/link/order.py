"""What a locomotive is to do: the movement in an authority."""


class Order:
    def __init__(self) -> None:
        self.target = 0  # an odometer reading; one that is already passed means stand
        self.backward = False  # the motor's direction
        self.speed_mm_s = 0  # 0 brakes at the normal rate, and stands
        self.emergency = False  # brakes as hard as the motor can
        self.clear_fault = False  # acts with every authority, so drop it once the fault has gone
