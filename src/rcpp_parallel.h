// RcppParallel as a system header: version 5.1.6 uses std::iterator, which C++17 deprecates.
#ifndef GAB_RCPP_PARALLEL_H
#define GAB_RCPP_PARALLEL_H
#pragma GCC system_header

#include <RcppParallel.h>

#endif
