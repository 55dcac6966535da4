// Eigen as a system header, which keeps its warnings out of users' installation logs.
#ifndef GAB_CORE_EIGEN_H
#define GAB_CORE_EIGEN_H
#pragma GCC system_header

#include <Eigen/Cholesky>
#include <Eigen/Core>

#endif
