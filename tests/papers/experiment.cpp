#include "experiment.hpp"

#include <algorithm>
#include <cstdio>

#include "echocancel/batch.hpp"
#include "support/resample.hpp"

namespace echocancel::test {

double report(const std::string& name, double value, const char* unit) {
  std::printf("  %-64s %7.2f %s\n", name.c_str(), value, unit);
  return value;
}

Config in_time(Algorithm algorithm, int taps) {
  return {.sample_rate_hz = kPaperRateHz,
          .algorithm = algorithm,
          .forgetting_factor = std::pow(kPaperForgetting, kPaperRateHz / 100.0),
          .tail_length_ms = taps * 1000 / kPaperRateHz,
          .echo_suppression_level = EchoSuppressionLevel::kOff,
          .auto_delay = false,
          .domain = Domain::kTime};
}

void for_each_regressor(const Config& config, SignalView reference,
                        const std::function<void(std::size_t, std::span<const double>)>& visit) {
  const linear::TimeDomainShape shape(config);
  std::vector<double> regressor(shape.weights());
  for (std::size_t n = 0; n < reference.size(); ++n) {
    std::shift_right(regressor.begin(), regressor.end(), 1);
    for (int run = 0; run < shape.runs; ++run) {
      regressor[run * shape.taps] = linear::basis(run, reference[n]);
    }
    visit(n, regressor);
  }
}

Signal predicted_echo(linear::SampleFilter& filter, const Config& config, SignalView mic,
                      SignalView reference) {
  Signal echo(reference.size());
  for_each_regressor(config, reference, [&](std::size_t n, std::span<const double> regressor) {
    echo[n] = n < mic.size() ? filter.step(regressor, mic[n], kPaperForgetting)
                             : dsp::dot(filter.weights(), regressor);
  });
  return echo;
}

double true_erle_db(SignalView echo, SignalView estimate) {
  return erle_db(echo, difference(echo, estimate));
}

Signal relative_to(SignalView other, double ratio_db, Signal signal) {
  return at_level(std::move(signal), level_dbfs(other) + ratio_db);
}

Signal gaussian_taps(int count, Random& random) {
  Signal taps(count);
  for (float& tap : taps) tap = random.gaussian() / std::sqrt(count);
  return taps;
}

std::vector<double> energies_in(const Signal& out, const Channels& sources, double start_s) {
  constexpr int kTaps = 512;
  constexpr int kTapsAhead = 96;
  const std::size_t start = to_samples(start_s, kPaperRateHz);
  Channels parts;
  for (const Signal& source : sources) parts.emplace_back(source.begin() + start, source.end());
  const EchoPath path = estimate_echo_path(
      {.method = BatchMethod::kLeastSquares,
       .taps = kTaps,
       .reference_channels = static_cast<int>(parts.size()),
       .blocks = 1},
      SignalView(out).subspan(start - kTapsAhead, parts[0].size()), interleave(parts));
  std::vector<double> energies;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Signal response(path.responses[i].begin(), path.responses[i].end());
    energies.push_back(energy(convolve(parts[i], response)));
  }
  return energies;
}

Equations::Equations(std::size_t unknowns, double diagonal)
    : matrix(unknowns, Complexes(unknowns)), right(unknowns) {
  for (std::size_t i = 0; i < unknowns; ++i) matrix[i][i] = diagonal;
}

void Equations::scale(double kept) {
  for (std::size_t i = 0; i < right.size(); ++i) {
    for (auto& entry : matrix[i]) entry *= kept;
    right[i] *= kept;
  }
}

void Equations::observe(const Complexes& regressor, std::complex<double> target, double weight) {
  for (std::size_t i = 0; i < right.size(); ++i) {
    const std::complex<double> factor = weight * std::conj(regressor[i]);
    for (std::size_t j = 0; j < right.size(); ++j) matrix[i][j] += factor * regressor[j];
    right[i] += factor * target;
  }
}

Complexes Equations::solve() const {
  Equations work = *this;
  for (std::size_t pivot = 0; pivot < right.size(); ++pivot) {
    for (std::size_t i = 0; i < right.size(); ++i) {
      if (i == pivot) continue;
      const std::complex<double> factor = work.matrix[i][pivot] / work.matrix[pivot][pivot];
      for (std::size_t j = 0; j < right.size(); ++j) {
        work.matrix[i][j] -= factor * work.matrix[pivot][j];
      }
      work.right[i] -= factor * work.right[pivot];
    }
  }
  for (std::size_t i = 0; i < right.size(); ++i) work.right[i] /= work.matrix[i][i];
  return work.right;
}

double relative_error(const Complexes& got, const Complexes& expected) {
  double error = 0;
  double whole = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    error += std::norm(got.at(i) - expected[i]);
    whole += std::norm(expected[i]);
  }
  return std::sqrt(error / whole);
}

Complexes in_bin(std::span<const dsp::ConstSpectrum> rows, int bin) {
  Complexes values;
  for (const dsp::ConstSpectrum row : rows) values.emplace_back(row.re[bin], row.im[bin]);
  return values;
}

std::vector<dsp::ConstSpectrum> rows_of(const dsp::Spectra& spectra) {
  std::vector<dsp::ConstSpectrum> rows(spectra.rows());
  for (int row = 0; row < spectra.rows(); ++row) rows[row] = spectra[row];
  return rows;
}

void fill_gaussian(dsp::Spectra& spectra, Random& random) {
  for (int row = 0; row < spectra.rows(); ++row) {
    for (float* part : {spectra[row].re, spectra[row].im}) {
      std::generate_n(part, spectra.stride(), [&] { return random.gaussian(); });
    }
  }
}

}  // namespace echocancel::test
