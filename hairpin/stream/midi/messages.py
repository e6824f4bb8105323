"""The few MIDI 1.0 messages that Hairpin sends, as bytes. Channels count from 1, as on instruments."""

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, PRESSURE, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
HIGHEST_VALUE, MIDDLE_VALUE = 127, 64
ALL_NOTES_OFF = 123
BEND_RANGE_RPN, MPE_CONFIGURATION_RPN = 0, 6

_RPN_HIGH, _RPN_LOW, _DATA_HIGH, _DATA_LOW = 101, 100, 6, 38
_NO_RPN = 127
_BANK_SELECT = 0
_BEND_CENTRE = 8192


def note_on(channel: int, key: int, velocity: int) -> bytes:
    return bytes((NOTE_ON + channel - 1, key, velocity))


def note_off(channel: int, key: int) -> bytes:
    return bytes((NOTE_OFF + channel - 1, key, MIDDLE_VALUE))


def control(channel: int, controller: int, value: int) -> bytes:
    return bytes((CONTROL + channel - 1, controller, value))


def program(channel: int, number: int) -> list[bytes]:
    """Programs count from 1, and go on into the next bank after 128."""
    bank, place = divmod(number - 1, HIGHEST_VALUE + 1)
    return [control(channel, _BANK_SELECT, bank % (HIGHEST_VALUE + 1)), bytes((PROGRAM + channel - 1, place))]


def pressure(channel: int, value: int) -> bytes:
    return bytes((PRESSURE + channel - 1, value))


def bend(channel: int, share_of_range: float) -> bytes:
    """It stops at -1 and 1."""
    position = min(max(round(_BEND_CENTRE * (1 + share_of_range)), 0), 2 * _BEND_CENTRE - 1)
    return bytes((BEND + channel - 1, position & 0x7F, position >> 7))


def registered_parameter(channel: int, number: int, value: int) -> list[bytes]:
    """The parameter is deselected afterwards, so that a stray data entry cannot change it."""
    steps = [(_RPN_HIGH, 0), (_RPN_LOW, number), (_DATA_HIGH, value)]
    if number == BEND_RANGE_RPN:
        steps.append((_DATA_LOW, 0))  # cents
    return [control(channel, *step) for step in (*steps, (_RPN_HIGH, _NO_RPN), (_RPN_LOW, _NO_RPN))]


def seven_bits(value: float) -> int:
    return min(max(round(value), 0), HIGHEST_VALUE)


def kind_of(message: bytes) -> int:
    return message[0] & 0xF0


def channel_of(message: bytes) -> int:
    return (message[0] & 0x0F) + 1


def dial_of(message: bytes) -> bytes:
    """The same for all the messages that set one controller, pressure or bend of one channel."""
    return message[:2] if kind_of(message) == CONTROL else message[:1]


def take_whole(stream: bytearray) -> list[bytes]:
    """Remove the complete messages from the start of a stream that has no running status."""
    whole = []
    while stream and len(stream) >= (length := 2 if stream[0] & 0xF0 in (PROGRAM, PRESSURE) else 3):
        whole.append(bytes(stream[:length]))
        del stream[:length]
    return whole
