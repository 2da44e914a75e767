"""The supervisor: it reads the sensors, works the turnouts, and tells each train how far to run.

`board.py` joins the hardware to `railway.py`, which does no I/O. Each folder imports only from
those below it:

    codeline/    the Genisys station
    operator/    what a person may ask and see
    railway.py   the modes
    startup/     finding and remembering trains
    traffic/     where each train goes next
    tracking/    where each train is
    trackside/   sensors and turnouts
    signalbox.py the track, the interlocking, the time and the console, which all of them share

Sensor edges and trains' reports move up through the layers, and authorities come back down. Each
object changes only its own fields; the others ask it to.
"""
