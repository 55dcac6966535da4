#include "core/data/network.h"

#include "core/base/eigen.h"

namespace gab {

Average::Average(const Links* links, bool total, const double* outcomes, Index units)
    : links_(links), outcomes_(outcomes), units_(units) {
  Index present = outcomes == nullptr ? units : std::count_if(outcomes, outcomes + units, observed);
  if (present == 0 || present == units) {
    outcomes_ = nullptr;
    present = units;
  }
  if (!total) panel_scale_ = 1 / static_cast<double>(present);
}

// Rows arrive normalised, so only a missing neighbour calls for rescaling.
double Average::scale_of(Index unit) const {
  if (outcomes_ == nullptr || links_->summed) return 1;
  double sum = 0;
  for (Index e = links_->start[unit]; e < links_->start[unit + 1]; ++e) {
    if (counts(links_->neighbour[e])) sum += links_->weight[e];
  }
  return sum > 0 ? 1 / sum : 0;
}

void Average::apply_groups(const double* from, bool transposed, double* to) const {
  const int* group = links_->group;
  Vector means(links_->groups);
  Vector sizes(means);
  for (Index i = 0; i < units_; ++i) {
    means[group[i]] += transposed || counts(i) ? from[i] : 0;
    sizes[group[i]] += counts(i) ? 1 : 0;
  }
  for (Index g = 0; g < links_->groups; ++g) means[g] /= std::max(sizes[g], 1.0);
  for (Index i = 0; i < units_; ++i) to[i] = !transposed || counts(i) ? means[group[i]] : 0;
}

void Average::apply(const double* from, double* to) const {
  if (links_ == nullptr) {
    double sum = outcomes_ == nullptr ? ConstRow(from, units_).sum() : 0;
    for (Index j = 0; j < units_ && outcomes_ != nullptr; ++j) {
      if (counts(j)) sum += from[j];
    }
    Row(to, units_).setConstant(sum * panel_scale_);
    return;
  }
  if (links_->group != nullptr) return apply_groups(from, false, to);
  for (Index i = 0; i < units_; ++i) {
    double sum = 0;
    for (Index e = links_->start[i]; e < links_->start[i + 1]; ++e) {
      const Index j = links_->neighbour[e];
      if (counts(j)) sum += links_->weight[e] * from[j];
    }
    to[i] = sum * scale_of(i);
  }
}

void Average::apply_transposed(const double* from, double* to) const {
  if (links_ == nullptr) {
    const double sum = ConstRow(from, units_).sum();
    for (Index j = 0; j < units_; ++j) to[j] = counts(j) ? sum * panel_scale_ : 0;
    return;
  }
  if (links_->group != nullptr) return apply_groups(from, true, to);
  std::fill_n(to, units_, 0);
  for (Index i = 0; i < units_; ++i) {
    const double share = from[i] * scale_of(i);
    for (Index e = links_->start[i]; e < links_->start[i + 1]; ++e) {
      const Index j = links_->neighbour[e];
      if (counts(j)) to[j] += links_->weight[e] * share;
    }
  }
}

}  // namespace gab
