#pragma once

namespace echocancel {

enum class EchoPresence {
  kUnknown,  ///< The reference has not yet played enough to tell.
  kPresent,
  kAbsent,  ///< As with a headset, or a loudspeaker that is off. The search goes on.
};

struct Stats {
  /// The reference has sounded within the last second.
  bool reference_present = false;
  /// An echo of the reference has been found. Its delay is reported with `auto_delay` off as well.
  bool delay_locked = false;
  /// From the reference to its strongest echo. Until it is locked, the delay that is assumed.
  double delay_ms = 0;
  /// How fast the delay grows.
  double drift_ppm = 0;
  /// The microphone's power over that after the linear stage, and over the output's. Both cover the
  /// last second in which the reference sounded, and a talker lowers both.
  double linear_erle_db = 0;
  double total_erle_db = 0;
  /// For how long the reference has sounded since its echo was last present, or since the
  /// start.
  double unlocked_reference_seconds = 0;
  /// A tone's echo can be present although its delay is not locked.
  EchoPresence echo = EchoPresence::kUnknown;
  /// The power of the echo that the filter finds, over the reference's. -100 while there is none.
  double echo_level_db = -100;
  /// From 0 to 1: how sure it is that the filter's estimate is echo.
  double filter_confidence = 0;
  /// What gain control gives the talker.
  double talker_gain_db = 0;
  /// With Separation::kAuxIva, the output channel that holds whoever spoke last, counted from 0.
  /// Until someone has, and without that separation, it is -1.
  int talker_channel = -1;
};

}  // namespace echocancel
