// The part of Eigen that the core uses.
#ifndef GAB_CORE_BASE_EIGEN_H
#define GAB_CORE_BASE_EIGEN_H

#include <Eigen/Core>

namespace gab {

// A view of one number for each unit.
using Row = Eigen::Map<Eigen::ArrayXd>;
using ConstRow = Eigen::Map<const Eigen::ArrayXd>;

}  // namespace gab

#endif
