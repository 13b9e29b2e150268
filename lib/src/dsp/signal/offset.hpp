#pragma once

namespace echocancel::dsp {

/// Subtracts a two-pole mean of whole hops, with a corner under 2 Hz.
class DcBlocker {
 public:
  /// At its start, it will follow an offset that dwarfs the sound at once, since the decay would
  /// pass for a sound. That is not linear, so it is not for a filter's reference.
  void expect_settling();

  /// `hop` is followed by zeros up to a multiple of kLanes. Digital silence stays as it is.
  void process(float* hop, int samples);

 private:
  /// Returns the offset at the hop's start.
  float follow_hop(const float* hop, int samples, float mean);

  float first_pole_ = 0;
  float offset_ = 0;
  /// They run from the first sound on.
  int settling_hops_ = 0;
};

/// Takes out of one channel of the output what a DcBlocker has taken out of its microphone, while
/// that has a true offset. Any other microphone keeps its lowest frequencies as they are.
class OffsetRemoval {
 public:
  /// Gives `mic` itself, or else writes it to `room` with less of its offset, and with zeros up to
  /// a multiple of kLanes. `centred` is `mic` after the blocker.
  const float* pass(const float* mic, const float* centred, bool is_wanted, float* room,
                    int samples);

 private:
  /// 1 for an offset above 0, -1 for one below and 0 for none, and for how long that has held.
  int side_ = 0;
  int steady_hops_ = 0;
  /// Only a steady side changes it, since an offset that a rumble hid would come back as a thump.
  bool has_offset_ = false;
  int faded_hops_ = 0;
};

}  // namespace echocancel::dsp
