#include "support/image_room.hpp"

#include <cmath>
#include <map>
#include <numbers>
#include <tuple>

namespace echocancel::test {
namespace {

constexpr double kSoundMPerS = 343;
constexpr double kHighPassHz = 80;

struct Image {
  double offset_m;
  int reflections;
};

std::vector<Image> images_along(double size_m, double source_m, double mic_m, double reach_m) {
  std::vector<Image> images;
  const int most = static_cast<int>(reach_m / size_m) + 1;
  for (int n = -most; n <= most; ++n) {
    images.push_back(
        {n * size_m + (n % 2 == 0 ? source_m : size_m - source_m) - mic_m, std::abs(n)});
  }
  return images;
}

void add_arrival(Signal& response, double at_samples, double gain) {
  constexpr int kReach = 8;
  const int nearest = static_cast<int>(at_samples);
  for (int n = std::max(nearest - kReach + 1, 0); n <= nearest + kReach && n < std::ssize(response);
       ++n) {
    const double angle = std::numbers::pi * (n - at_samples) + 1e-9;
    response[n] += gain * std::sin(angle) / angle * (1 + std::cos(angle / kReach)) / 2;
  }
}

Signal sum_of_images(const Shoebox& room, double reflection, PointM source_m, PointM mic_m,
                     int rate_hz) {
  const double duration_s = room.reverberation_ms / 1000;
  const auto along = [&](int axis) {
    return images_along(room.size_m[axis], source_m[axis], mic_m[axis], kSoundMPerS * duration_s);
  };
  const std::array axes{along(0), along(1), along(2)};
  Signal response(to_samples(duration_s, rate_hz));
  for (const Image& x : axes[0]) {
    for (const Image& y : axes[1]) {
      for (const Image& z : axes[2]) {
        const double distance_m = std::hypot(x.offset_m, y.offset_m, z.offset_m);
        add_arrival(
            response, distance_m / kSoundMPerS * rate_hz,
            std::pow(reflection, x.reflections + y.reflections + z.reflections) / distance_m);
      }
    }
  }
  // All images have one sign, so the tail builds up an offset that no room has.
  const double rate = 2 * std::numbers::pi * kHighPassHz / rate_hz;
  for (int pole = 0; pole < 2; ++pole) {
    double offset = 0;
    for (float& sample : response) {
      sample -= offset;
      offset += rate * sample;
    }
  }
  return response;
}

/// The time in which the energy still to come falls from 10 to 30 dB under the whole, times 3.
double measured_reverberation_s(SignalView response, int rate_hz) {
  const double whole = energy(response);
  double to_come = whole;
  int samples = 0;
  for (const double sample : response) {
    to_come -= sample * sample;
    if (to_come > 1e-3 * whole && to_come < 0.1 * whole) ++samples;
  }
  return 3.0 * samples / rate_hz;
}

double wall_reflection(const Shoebox& room, int rate_hz) {
  const auto [width, depth, height] = room.size_m;
  const double duration_s = room.reverberation_ms / 1000;
  // Eyring's formula assumes a diffuse field, and images ring for longer. So its walls are
  // corrected by the decay measured across the room.
  const double eyring =
      std::exp(-0.161 * width * depth * height /
               (4 * (width * depth + depth * height + height * width) * duration_s));
  const Signal across = sum_of_images({room.size_m, 2 * room.reverberation_ms}, eyring,
                                      {0.2 * width, 0.3 * depth, 0.4 * height},
                                      {0.7 * width, 0.8 * depth, 0.55 * height}, rate_hz);
  return std::pow(eyring, measured_reverberation_s(across, rate_hz) / duration_s);
}

}  // namespace

Signal image_response(const Shoebox& room, PointM source_m, PointM mic_m, int rate_hz) {
  // Finding it takes far longer than a response.
  thread_local std::map<std::tuple<PointM, double, int>, double> reflections;
  double& reflection = reflections[{room.size_m, room.reverberation_ms, rate_hz}];
  if (reflection == 0) reflection = wall_reflection(room, rate_hz);
  return sum_of_images(room, reflection, source_m, mic_m, rate_hz);
}

}  // namespace echocancel::test
