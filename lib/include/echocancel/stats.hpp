#pragma once

namespace echocancel {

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
  /// For how long the reference has sounded since an echo of it was last locked, or since the
  /// start.
  double unlocked_reference_seconds = 0;
};

}  // namespace echocancel
