#include "core/simulate/fourier.h"

#include <unsupported/Eigen/FFT>

#include "core/base/threads.h"

namespace gab {

struct Fourier::Plans : Eigen::FFT<double> {};

Fourier::Fourier() : plans_(std::make_unique<Plans>()) { plans_->SetFlag(Plans::HalfSpectrum); }

Fourier::~Fourier() = default;

Index Fourier::length_for(Index count) {
  Index size = 4;
  while (size < count) size *= 2;
  return size;
}

Spectrum Fourier::forward(const Vector& values) {
  Spectrum spectrum(values.size() / 2 + 1);
  plans_->fwd(spectrum.data(), values.data(), length(values));
  return spectrum;
}

Vector Fourier::inverse(const Spectrum& spectrum) {
  check_interrupt();
  Vector values(2 * (spectrum.size() - 1));
  plans_->inv(values.data(), spectrum.data(), length(values));
  return values;
}

}  // namespace gab
