import signal

from dicezoo.runtime.interrupts import interrupts_deferred


def test_an_interrupt_arrives_after_the_block():
    events = []
    previous = signal.signal(signal.SIGINT, lambda *_: events.append("interrupt"))
    try:
        with interrupts_deferred():
            signal.raise_signal(signal.SIGINT)
            events.append("end of block")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert events == ["end of block", "interrupt"]
