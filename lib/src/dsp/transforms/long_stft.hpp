#pragma once

#include "dsp/buffers/sample_history.hpp"
#include "dsp/transforms/stft.hpp"

namespace echocancel::dsp {

/// Lets a method work on half-overlapped frames that are `step_hops` apart, inside a chain whose
/// frames are one hop apart.
class LongStft {
 public:
  LongStft(int channels, int hop, int step_hops);

  /// From a hop going in to its result coming out.
  static constexpr int delay_hops(int step_hops) { return 2 * step_hops - 1; }

  /// The place for a channel's next hop.
  float* advance(int channel) { return input_.advance(channel); }

  /// Takes those hops. If they complete a frame, calls `edit` with its spectra, to change them in
  /// place. Then writes the result's frame in the chain's format, which is delay_hops() old.
  template <class Edit>
  void process(const Edit& edit, Spectra& result) {
    if (++hops_into_step_ == step_hops_) {
      hops_into_step_ = 0;
      analyse();
      edit(spectra_);
      synthesise();
    }
    deal(result);
  }

  [[nodiscard]] int bins() const { return step_hops_ * hop_ + 1; }

 private:
  void analyse();
  void synthesise();
  void deal(Spectra& result);

  int hop_;
  int step_hops_;
  int hops_into_step_ = 0;
  Stft long_;
  Stft short_;
  SampleHistory input_;
  Spectra spectra_;
  Rows overlap_;
  Rows finished_;
  SampleHistory output_;
};

}  // namespace echocancel::dsp
