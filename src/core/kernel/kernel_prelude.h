// A wide kernel is compiled for its processor between two pragmas. Whatever the rest of the package
// also compiles must be declared before them, or the linker might keep the wide copy.
#ifndef GAB_CORE_KERNEL_KERNEL_PRELUDE_H
#define GAB_CORE_KERNEL_KERNEL_PRELUDE_H

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <utility>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/kernel/kernel.h"
#include "core/model/binomial.h"
#include "core/model/negbin.h"

#endif
