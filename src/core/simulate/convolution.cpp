#include "core/simulate/convolution.h"

#include "core/base/eigen.h"

namespace gab {
namespace {

constexpr double kNegligible = 1e-20;
// A transform's rounding error, relative to the largest probability.
constexpr double kTransformNoise = 1e-15;
// Three transforms take as long as this many multiplications for each value.
constexpr Index kTransformCost = 200;
// A sum takes single outcomes until it is this wide.
constexpr Index kNarrow = 32;

}  // namespace

void Convolution::by_transform(const Vector& sum, const Vector& part, Index weight) {
  const Index size = length(scratch_);
  scratch_ = sum;
  scratch_.resize(Fourier::length_for(size));
  Spectrum spectrum = fourier_.forward(scratch_);
  std::fill(scratch_.begin(), scratch_.end(), 0);
  for (Index j = 0; j < length(part); ++j) scratch_[j * weight] = part[j];
  const Spectrum other = fourier_.forward(scratch_);
  for (Index k = 0; k < length(spectrum); ++k) spectrum[k] *= other[k];
  scratch_ = fourier_.inverse(spectrum);
  scratch_.resize(size);
  const double noise = kTransformNoise * *std::max_element(scratch_.begin(), scratch_.end());
  for (double& mass : scratch_) mass = mass > noise ? mass : 0;
}

// Each mass of `part` multiplies a shifted copy of `sum`.
void Convolution::in_one_pass(const Vector& sum, const Vector& part) {
  const Index margin = length(part) - 1;
  padded_.assign(length(sum) + 2 * margin, 0);
  std::copy(sum.begin(), sum.end(), padded_.begin() + margin);
  terms_.resize(part.size());
  for (Index j = 0; j <= margin; ++j) terms_[j] = {&part[j], &padded_[margin - j], true};
  kernel_.add_terms({nullptr, terms_.data(), length(terms_)}, length(scratch_), scratch_.data());
  poller_.poll(length(scratch_) * length(part));
}

// Adds `weight` times an independent `part` to `sum`, and trims the negligible ends.
void Convolution::convolve(Distribution& sum, const Distribution& part, Index weight) {
  const Index width = length(sum.mass);
  scratch_.assign(width + (length(part.mass) - 1) * weight, 0);
  if (width * length(part.mass) > kTransformCost * Fourier::length_for(length(scratch_))) {
    by_transform(sum.mass, part.mass, weight);
  } else if (weight == 1 && length(scratch_) >= kernel_.lanes) {
    const bool wider = width >= length(part.mass);
    in_one_pass(wider ? sum.mass : part.mass, wider ? part.mass : sum.mass);
  } else {
    for (Index j = 0; j < length(part.mass); ++j) {
      poller_.poll(width);
      Row(&scratch_[j * weight], width) += part.mass[j] * ConstRow(sum.mass.data(), width);
    }
  }
  const auto matters = [](double mass) { return mass > kNegligible; };
  const auto first = std::find_if(scratch_.begin(), scratch_.end(), matters);
  if (first == scratch_.end()) throw Damage("a distribution has no mass");
  sum.first += part.first * weight + (first - scratch_.begin());
  sum.mass.assign(first, std::find_if(scratch_.rbegin(), scratch_.rend(), matters).base());
}

void Convolution::merge_last() {
  convolve(parts_[parts_.size() - 2], parts_.back(), 1);
  parts_.pop_back();
}

void Convolution::add_part(const Distribution& part) {
  if (parts_.empty() || length(parts_.back().mass) >= kNarrow) parts_.push_back({0, {1}});
  convolve(parts_.back(), part, 1);
  const auto width = [&](std::size_t from_end) {
    return length(parts_[parts_.size() - from_end].mass);
  };
  while (parts_.size() > 1 && 4 * width(1) >= 3 * width(2)) merge_last();
}

void Convolution::end_weight() {
  while (parts_.size() > 1) merge_last();
  if (!parts_.empty()) convolve(total_, parts_[0], weight_);
  parts_.clear();
}

void Convolution::add(const Distribution& outcome, Index weight, Index count) {
  if (weight != weight_) end_weight();
  weight_ = weight;
  if (count == 1) return add_part(outcome);
  Distribution doubled = outcome;
  for (; count > 0; count /= 2) {
    if (count % 2 == 1) add_part(doubled);
    if (count > 1) convolve(doubled, Distribution(doubled), 1);
  }
}

Distribution Convolution::finish() {
  end_weight();
  return std::move(total_);
}

}  // namespace gab
