// Everything that is compiled once for each vector width.
#ifndef GAB_CORE_KERNEL_KERNEL_LANES_H
#define GAB_CORE_KERNEL_KERNEL_LANES_H

#include "core/base/row_terms.h"
#include "core/kernel/quadrature_lanes.h"
#include "core/kernel/random_lanes.h"
#include "core/kernel/row_lanes.h"
#include "core/kernel/sweeps.h"

namespace gab {

template <class V>
Kernel kernel_of() {
  return {lanes::kCount<V>, sweeps::run<V>, condition<V>,   random_words<V>, lanes::add_terms<V>,
          normal_cdfs<V>,   means_of<V>,    draw_events<V>, row_totals<V>};
}

}  // namespace gab

#endif
