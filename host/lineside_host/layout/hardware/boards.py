"""The signals of the two railway boards: the job of each, and which of them a layout uses."""

from collections.abc import Sequence

from boards.locomotive.pins import PIN_MAPS as LOCOMOTIVE_PINS
from boards.supervisor.pins import PIN_MAPS as SUPERVISOR_PINS
from lineside_host.files.value import Value
from lineside_host.layout.hardware.chips import Job
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.model import Board, Pin, Radio, Sensor, Turnout

_RADIO_JOBS = {
    "radio_sck": Job.SPI_SCK,
    "radio_mosi": Job.SPI_MOSI,
    "radio_miso": Job.SPI_MISO,
    "radio_csn": Job.SELECT,
    "radio_ce": Job.OUTPUT,
}
LOCOMOTIVE_JOBS = {
    **_RADIO_JOBS,
    "motor_in1": Job.OUTPUT,
    "motor_in2": Job.OUTPUT,
    "motor_pwm": Job.PWM,
    "motor_standby": Job.OUTPUT,
    "encoder_a": Job.ENCODER_A,
    "encoder_b": Job.ENCODER_B,
}
SUPERVISOR_JOBS = {
    **_RADIO_JOBS,
    "radio2_csn": Job.SELECT,
    "radio2_ce": Job.OUTPUT,
    "radio3_csn": Job.SELECT,
    "radio3_ce": Job.OUTPUT,
    "i2c_sda": Job.I2C_SDA,
    "i2c_scl": Job.I2C_SCL,
    "expander_int": Job.INPUT,
    "button": Job.INPUT,
    "led": Job.LAMP,
    "coil_power": Job.OUTPUT,
    "genisys_tx": Job.UART_TX,
    "genisys_rx": Job.UART_RX,
}


def locomotive_board(table: Value) -> Board:
    return PinPlan(table).finish(LOCOMOTIVE_PINS, LOCOMOTIVE_JOBS)


def supervisor_board(
    plan: PinPlan, radio: Radio, turnouts: Sequence[Turnout], sensors: Sequence[Sensor]
) -> Board:
    unused: list[str] = []
    for number in (2, 3):
        if len(radio.sites) < number:
            unused += [f"radio{number}_csn", f"radio{number}_ce"]
    if not expander_addresses(turnouts, sensors):
        unused += ["i2c_sda", "i2c_scl", "expander_int"]
    if not any(pin.address for turnout in turnouts for pin in turnout.coils or ()):
        unused.append("coil_power")
    return plan.finish(SUPERVISOR_PINS, SUPERVISOR_JOBS, unused)


def expander_addresses(turnouts: Sequence[Turnout], sensors: Sequence[Sensor]) -> list[int]:
    pins: list[Pin | None] = [sensor.pin for sensor in sensors]
    for turnout in turnouts:
        pins += [turnout.relay, *(turnout.coils or ()), *(turnout.feedback or ())]
    return sorted({pin.address for pin in pins if pin and pin.address is not None})
