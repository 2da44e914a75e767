import pytest

from lineside_host.files.problems import FileError
from lineside_host.layout.hardware.chips import CHIPS
from lineside_host.layout.reader import parse

SITES = "".join(f'r{n} = {{ section = "a", at = 0 }}\n' for n in range(3))


def layout(supervisor="", train="", sensor='"0x20:0"', coil='"0x20:1"'):
    """Uses every signal of both boards."""
    return parse(f"""
[supervisor]
{supervisor}
[radio.sites]
{SITES}
[sections]
a = {{ from = "buffer", to = "J", length = 900 }}
b = {{ from = "K", to = "buffer", length = 900 }}
[turnouts]
t = {{ toe = "J", normal = "K", reverse = "buffer", length = 99, coils = [{coil}, "0x20:2"] }}
[sensors]
s = {{ section = "a", at = 1, pin = {sensor} }}
[trains.one]
length = 300
top_speed = 100
route = ["a", "b"]
{train}
""")


@pytest.mark.parametrize("firmware", ["micropython", "circuitpython"])
@pytest.mark.parametrize("kind", CHIPS)
def test_every_default_pin_map_passes_its_own_checks(kind, firmware):
    board = f'board = "{kind}"\nfirmware = "{firmware}"'
    if (kind, firmware) == ("esp32", "circuitpython"):
        with pytest.raises(FileError, match="native USB"):
            layout(board)
        return
    railway = layout(board, board)
    assert len(set(railway.supervisor.pins.values())) == 17
    assert len(set(railway.trains[0].board.pins.values())) == 11


def test_a_pico_supervisor_leaves_gp6_to_gp13_free():
    assert not set(layout().supervisor.pins.values()) & set(range(6, 14))


def test_a_signal_out_of_use_frees_its_pin():
    gpio = layout().supervisor.pins["coil_power"]
    text = 'sections.a = { from = "J", to = "J", length = 900 }\n'
    text += f'sensors.s = {{ section = "a", at = 1, pin = {gpio} }}\n'
    text += 'trains.t = { length = 99, top_speed = 99, route = ["a"] }'
    assert not {"coil_power", "i2c_sda"} & set(parse(text).supervisor.pins)


def test_a_whole_bus_can_move():
    moved = layout("pins = { Radio_SCK = 10, radio_mosi = 11, radio_miso = 'GP12' }")
    assert moved.supervisor.pins["radio_miso"] == 12


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"sensor": "18"}, "already used by radio_sck in the default pin map"),
        ({"sensor": '"0x20:1"'}, "already used by turnouts.t.coils on line"),
        ({"sensor": '"0x30:1"'}, "0x20 to 0x27"),
        ({"sensor": '"0x20:8"'}, "bit from 0 to 7"),
        ({"sensor": '"A0"'}, "is not a pin"),
        ({"sensor": "30"}, "not a pin of the Raspberry Pi Pico"),
        ({"sensor": "25"}, "is the LED on the board"),
        ({"supervisor": 'board = "pico_w"\npins.led = 25'}, "Wi-Fi chip"),
        ({"supervisor": 'board = "rp2040_zero"', "coil": "16"}, "RGB LED"),
        ({"supervisor": "pins.radio_sck = 7"}, "cannot be SPI clock"),
        ({"supervisor": "pins.radio_sck = 10"}, r"radio_sck \(GP10\) is on SPI1"),
        ({"supervisor": "pins.i2c_scl = 7"}, "is on I2C1"),
        ({"supervisor": "pins.genisys_tx = 8"}, "is on UART1"),
        ({"supervisor": 'pins.led = "0x20:7"'}, "is on an expander"),
        ({"supervisor": "pins.buton = 7"}, 'did you mean "button"'),
        ({"supervisor": 'board = "esp32"', "coil": "34"}, "input-only"),
        ({"supervisor": 'board = "esp32"', "sensor": "12"}, "boot strap"),
        ({"supervisor": 'board = "esp32"', "sensor": "6"}, "flash memory"),
        ({"train": 'firmware = "circuitpython"\npins.encoder_b = 9'}, "rotaryio"),
    ],
)
def test_a_pin_that_cannot_do_its_job_is_reported(edits, expected):
    with pytest.raises(FileError, match=expected) as caught:
        layout(**edits)
    assert len(caught.value.problems) == 1


def test_micropython_takes_an_encoder_on_any_pins():
    assert layout(train="pins.encoder_b = 9").trains[0].board.pins["encoder_b"] == 9
