"""The locomotive's default pins, as GPIO numbers, for each kind of board."""

# The encoder's pins are adjacent, as CircuitPython's rotaryio needs on an RP2.
_RP2_DRIVE = {
    "motor_in1": 2,
    "motor_in2": 3,
    "motor_pwm": 4,
    "motor_standby": 5,
    "encoder_a": 6,
    "encoder_b": 7,
}
_PICO = dict(_RP2_DRIVE, radio_sck=18, radio_mosi=19, radio_miso=16, radio_csn=17, radio_ce=20)

# Only pins on the edge of the board, and none of the pads underneath.
_ZERO = dict(_RP2_DRIVE, radio_sck=14, radio_mosi=15, radio_miso=28, radio_csn=29, radio_ce=27)

# The motor is on pins that stay quiet while an ESP32 boots.
_ESP32 = {
    "radio_sck": 18,
    "radio_mosi": 23,
    "radio_miso": 19,
    "radio_csn": 5,
    "radio_ce": 4,
    "motor_in1": 25,
    "motor_in2": 26,
    "motor_pwm": 27,
    "motor_standby": 22,
    "encoder_a": 32,
    "encoder_b": 33,
}

PIN_MAPS = {
    "pico": _PICO,
    "pico_w": _PICO,
    "pico2": _PICO,
    "pico2_w": _PICO,
    "rp2040_zero": _ZERO,
    "esp32": _ESP32,
}
