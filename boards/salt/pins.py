"""The SAL/T unit's pin map, for any Pico. It takes all 26 pins.

Everything that safety rests on has a pin of its own. The I2C bus carries only what the driver
sees and hears, and the choice of modem.
"""

from lineside.compat import const

PICO = {
    "teloc_tx": 0,
    "teloc_rx": 1,
    "k1_coil": 2,
    "k2a_coil": 3,
    "modem_tx": 4,
    "modem_rx": 5,
    "k2b_coil": 6,
    "k3_coil": 7,
    "k4a_coil": 8,
    "k4b_coil": 9,
    "k5_coil": 10,
    "k6_coil": 11,
    "k7_coil": 12,
    "tachometer": 13,
    "k1_contact": 14,
    "k2a_contact": 15,
    "k2b_contact": 16,
    "k3_contact": 17,
    "k4a_contact": 18,
    "k4b_contact": 19,
    "i2c_sda": 20,
    "i2c_scl": 21,
    "key": 22,
    "k5_contact": 26,
    "k6_contact": 27,
    "k7_contact": 28,
}

DISPLAY_ADDRESS = const(0x70)
EXPANDER_ADDRESS = const(0x20)

# The expander's bits. Each is pulled low for "on".
BYPASS_LAMP = const(0x01)
CUT_LAMP = const(0x02)
BRAKE_LAMP = const(0x04)
PERMIT_LAMP = const(0x08)
ALARM_LAMP = const(0x10)
BUZZER = const(0x20)
MODEM_B = const(0x40)
MODEM_RESET = const(0x80)
