// A sum of products of rows, such as the linear terms of one period in all units.
#ifndef GAB_CORE_BASE_ROW_TERMS_H
#define GAB_CORE_BASE_ROW_TERMS_H

#include "core/base/lanes.h"

namespace gab::lanes {

// Like kCount, but V may also be a plain double.
template <class V>
inline constexpr Index kElements = kCount<V>;
template <>
inline constexpr Index kElements<double> = 1;

// Adds the terms to `Width` vectors, which stay in registers.
template <class V, int Width>
GAB_INLINE void add_terms_at(Index first, const RowSum& sum, double* to) {
  constexpr Index kStep = kElements<V>;
  V sums[Width];
  GAB_UNROLL
  for (int k = 0; k < Width; ++k)
    sums[k] = sum.start == nullptr ? V{} : load<V>(sum.start + first + k * kStep);
  for (const RowTerm* term = sum.terms; term != sum.terms + sum.count; ++term) {
    const double* values = term->values + first;
    if (term->common) {
      const V weight = all<V>(term->weights[0]);
      GAB_UNROLL
      for (int k = 0; k < Width; ++k) sums[k] += weight * load<V>(values + k * kStep);
    } else if (term->multiplier == nullptr) {
      GAB_UNROLL
      for (int k = 0; k < Width; ++k)
        sums[k] += load<V>(term->weights + first + k * kStep) * load<V>(values + k * kStep);
    } else {
      GAB_UNROLL
      for (int k = 0; k < Width; ++k)
        sums[k] += load<V>(term->weights + first + k * kStep) * load<V>(values + k * kStep) *
                   load<V>(term->multiplier + first + k * kStep);
    }
  }
  GAB_UNROLL
  for (int k = 0; k < Width; ++k) store(to + first + k * kStep, sums[k]);
}

// An AddTerms for rows of at least one V. The last vectors may overlap the ones before.
template <class V>
void add_terms(const RowSum& sum, Index size, double* to) {
  constexpr Index kStep = kElements<V>;
  constexpr int kWidth = 4;
  if (size >= kWidth * kStep) {
    for (Index next = 0; next < size; next += kWidth * kStep) {
      add_terms_at<V, kWidth>(std::min(next, size - kWidth * kStep), sum, to);
    }
  } else {
    for (Index next = 0; next < size; next += kStep)
      add_terms_at<V, 1>(std::min(next, size - kStep), sum, to);
  }
}

}  // namespace gab::lanes

#endif
