// Maximum likelihood for a panel.
#ifndef GAB_CORE_FIT_FIT_H
#define GAB_CORE_FIT_FIT_H

#include "core/fit/job.h"

namespace gab {

void fit(const Job& job, const Estimates& out);

}  // namespace gab

#endif
