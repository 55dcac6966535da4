// What a sandwich estimate needs of the scores in some directions, however it is to be clustered.
#ifndef GAB_CORE_LIKELIHOOD_CLUSTERS_H
#define GAB_CORE_LIKELIHOOD_CLUSTERS_H

#include "core/base/eigen.h"
#include "core/base/types.h"

namespace gab {

struct Clusters {
  using Part = Eigen::Map<Eigen::MatrixXd>;

  Index periods;
  Index count;  // of the directions
  Vector sums = Vector((periods + 2 * count) * count);

  // The three parts of `sums`, or of a vector like it: each period's score, and the sums of the
  // outer products of each unit's and of each cell's.
  Part by_period(Vector& all) const { return {all.data(), periods, count}; }
  Part by_unit(Vector& all) const { return {all.data() + periods * count, count, count}; }
  Part by_cell(Vector& all) const { return {all.data() + (periods + count) * count, count, count}; }
};

inline void add_squares(const Eigen::MatrixXd& rows, Clusters::Part sum) {
  sum += rows.transpose().lazyProduct(rows);
}

}  // namespace gab

#endif
