// Arrays in a simulated room.
#pragma once

#include "lib/fixtures.hpp"

namespace echocancel::test {

/// What a circle of microphones on a table, 7 cm across, hears of a sound from 1.2 m away. The
/// first hears it at `level_dbfs`, over the whole signal.
Channels heard_from(double angle_degrees, const Signal& sound, int mics, double level_dbfs);

/// The same for a sound that moves steadily between two angles, from its start to its end.
Channels heard_walking(double from_degrees, double to_degrees, const Signal& sound, int mics);

/// The same for the device's own loudspeaker, under the circle.
Channels heard_as_echo(const Signal& played, int mics);

/// A call of those parts, with each microphone's own faint noise. Any but `near` may be empty.
Call array_call(const Channels& near, const Channels& noise = {}, const Signal& played = {});

/// Silent outside the interval.
Signal only_during(Interval interval, Signal signal);

/// With the defaults but for the separation. The output has one channel.
Signal through_beamformer(const Call& call, const Feed& feed = {});

/// The default's output for one of the microphones alone.
Signal through_one_mic(const Call& call, int mic = 0);

}  // namespace echocancel::test
