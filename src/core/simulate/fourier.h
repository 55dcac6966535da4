// The discrete Fourier transform of real sequences whose length is a power of 2.
#ifndef GAB_CORE_SIMULATE_FOURIER_H
#define GAB_CORE_SIMULATE_FOURIER_H

#include <complex>
#include <memory>

#include "core/base/types.h"

namespace gab {

// The frequencies from 0 up to half the length.
using Spectrum = std::vector<std::complex<double>>;

// Keeps what it has computed for each length, so one should serve many transforms.
class Fourier {
 public:
  Fourier();
  ~Fourier();

  // The shortest length that is allowed and holds `count` values.
  static Index length_for(Index count);

  Spectrum forward(const Vector& values);
  Vector inverse(const Spectrum& spectrum);

 private:
  struct Plans;
  std::unique_ptr<Plans> plans_;
};

}  // namespace gab

#endif
