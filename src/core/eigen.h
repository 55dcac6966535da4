// Eigen as a system header, which keeps its warnings out of users' installation logs.
#ifndef GAB_CORE_EIGEN_H
#define GAB_CORE_EIGEN_H
#pragma GCC system_header

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace gab {

// One number for each unit, in someone else's memory.
using Row = Eigen::Map<Eigen::ArrayXd>;
using ConstRow = Eigen::Map<const Eigen::ArrayXd>;

}  // namespace gab

#endif
