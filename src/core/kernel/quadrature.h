// What the integral over a common factor asks of the kernel, at each of its nodes.
#ifndef GAB_CORE_KERNEL_QUADRATURE_H
#define GAB_CORE_KERNEL_QUADRATURE_H

#include "core/base/types.h"

namespace gab {

// Stands for an infinite end of an interval.
constexpr double kFarEnd = 1e4;

// Where each unit's shock lay in one period. The count is a multiple of kMostLanes.
struct Intervals {
  const double* lower;
  const double* upper;
  Index count;
  bool two_sided;       // does any have two finite ends?
  const double* times;  // how many shocks lay in each, or null for one each
};

// The log-probability that independent standard normals lie in the intervals, after each end x is
// replaced by scale * x - shift. The other members are its first and second derivatives.
struct Moments {
  double value = 0;
  double shift = 0;
  double scale = 0;
  double shift_shift = 0;
  double shift_scale = 0;
  double scale_scale = 0;
};

}  // namespace gab

#endif
