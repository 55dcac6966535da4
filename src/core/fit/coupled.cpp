#include "core/fit/coupled.h"

#include <atomic>
#include <cmath>

#include "core/base/eigen.h"
#include "core/base/threads.h"
#include "core/coupled/derivatives.h"

namespace gab {
namespace {

// Up to this many coefficients the whole Fisher information is cheap. With more, the gradient comes
// from the backward pass, and BFGS updates correct an information that is only block diagonal.
constexpr Index kMostDenseDirections = 24;

// Where each unit's coefficients are in the panel's vector of estimated ones.
class Layout {
 public:
  explicit Layout(const Job& job) : job_(job), units_(job.units()), size_(job.model->size) {
    directions_.of.assign(units_ * size_, -1);
    for (const Index k : job.common) {
      std::fill_n(&directions_.of[k * units_], units_, directions_.count++);
    }
    for (Index i = 0; i < units_; ++i) {
      for (const Index k : specific_coefficients(job, i)) {
        directions_.of[k * units_ + i] = directions_.count++;
      }
    }
  }

  const Directions& directions() const { return directions_; }
  Index count() const { return directions_.count; }
  Index units() const { return units_; }
  Index place(Index i, Index k) const { return directions_.of[k * units_ + i]; }

  Vector of_unit(const Vector& joint, Index i) const {
    Vector theta(size_);
    for (Index k = 0; k < size_; ++k) {
      theta[k] = place(i, k) < 0 ? job_.fixed(i, k) : joint[place(i, k)];
    }
    return theta;
  }

  Vector of_panel(const Vector& joint) const {
    Vector theta(units_ * size_);
    for (Index i = 0; i < units_; ++i) {
      const Vector row = of_unit(joint, i);
      for (Index k = 0; k < size_; ++k) theta[k * units_ + i] = row[k];
    }
    return theta;
  }

  // Joins row_of(i) for every unit, averaging the common coefficients.
  template <class RowOf>
  Vector join(RowOf row_of) const {
    Vector joint(count());
    Vector seen(count());
    for (Index i = 0; i < units_; ++i) {
      const Vector row = row_of(i);
      for (Index k = 0; k < size_; ++k) {
        if (place(i, k) < 0) continue;
        double& value = joint[place(i, k)];
        seen[place(i, k)] += 1;
        if (row[k] != value) value += (row[k] - value) / seen[place(i, k)];
      }
    }
    return joint;
  }

 private:
  const Job& job_;
  Index units_;
  Index size_;
  Directions directions_;
};

// Every unit's region at once.
class PanelRegion : public Region {
 public:
  PanelRegion(const UnitRegions& regions, const Layout& layout)
      : regions_(regions), layout_(layout) {
    lower = layout.join([&](Index i) { return regions[i].lower; });
    upper = layout.join([&](Index i) { return regions[i].upper; });
    scale = layout.join([&](Index i) { return regions[i].scale; });
  }

  std::optional<Cut> most_violated(const Vector& joint) const override {
    Vector checked;
    for (Index i = 0; i < layout_.units(); ++i) {
      const Vector theta = layout_.of_unit(joint, i);
      if (theta == checked && &regions_[i] == &regions_[i - 1]) continue;
      checked = theta;
      if (const auto cut = regions_[i].most_violated(theta)) return widen(*cut, theta, i);
    }
    return std::nullopt;
  }

 private:
  Cut widen(const Cut& cut, const Vector& theta, Index i) const {
    Cut wide{Vector(layout_.count()), cut.bound,
             cut.coordinate < 0 ? -1 : layout_.place(i, cut.coordinate)};
    for (Index k = 0; k < length(theta); ++k) {
      if (layout_.place(i, k) < 0) {
        wide.bound -= cut.normal[k] * theta[k];
      } else {
        wide.normal[layout_.place(i, k)] = cut.normal[k];
      }
    }
    return wide;
  }

  const UnitRegions& regions_;
  const Layout& layout_;
};

void set_panel_powers(const Sample& sample, const Vector& theta) {
  set_powers(sample.model().channels, sample.data(),
             {theta.data(), sample.units().size, sample.model().size});
}

class CoupledLikelihood : public Likelihood {
 public:
  CoupledLikelihood(const Sample& sample, const Layout& layout) : sample_(sample), layout_(layout) {
    if (layout.count() > kMostDenseDirections && !sample.model().custom) blocks_.emplace(sample);
  }

  bool exact() const override { return false; }

  void evaluate(const std::vector<Request>& requests) override {
    const Vector theta = layout_.of_panel(*requests[0].theta);
    set_panel_powers(sample_, theta);
    Evaluation& result = *requests[0].result;
    if (!blocks_) {
      result = differentiate(sample_, theta, layout_.directions());
      return;
    }
    result.reset(layout_.count());
    result.value = blocks_->evaluate(theta);
    for (Index i = 0; i < layout_.units() && result.value > -kInfinity; ++i) add_block(i, result);
  }

 private:
  void add_block(Index i, Evaluation& sum) const {
    const Index size = sample_.model().size;
    for (Index k = 0; k < size; ++k) {
      const Index row = layout_.place(i, k);
      if (row < 0) continue;
      sum.gradient[row] += blocks_->gradient[k * layout_.units() + i];
      for (Index l = 0; l < size; ++l) {
        const Index column = layout_.place(i, l);
        if (column < 0) continue;
        sum.curvature[row * layout_.count() + column] +=
            blocks_->information[triangle_entry(k, l) * layout_.units() + i];
      }
    }
  }

  const Sample& sample_;
  const Layout& layout_;
  std::optional<BlockDerivatives> blocks_;
};

// Searches roughly from every start, and then precisely from each result that could be the best.
class MultiStart {
 public:
  MultiStart(const Job& job, const Sample& sample, const Layout& layout, const Region& region)
      : job_(job), sample_(sample), layout_(layout), region_(region) {}

  int passes() const { return passes_; }

  Iterate best_from(const std::vector<Vector>& starts) {
    constexpr double kRoughTolerance = 1e-3;
    constexpr double kRoughError = 2;  // how far a rough search may end below its maximum
    if (starts.size() == 1) return search_each(starts, job_.newton.tolerance)[0];
    const std::vector<Iterate> rough = search_each(starts, kRoughTolerance);
    const Iterate& best = *std::max_element(rough.begin(), rough.end(), is_lower);
    if (!best.defined()) return best;
    std::vector<Vector> contenders{best.theta};
    for (const Iterate& other : rough) {
      const bool contends = other.evaluation.value > best.evaluation.value - kRoughError;
      if (contends && !is_beside(best, other.theta)) contenders.push_back(other.theta);
    }
    const std::vector<Iterate> maxima = search_each(contenders, job_.newton.tolerance);
    return *std::max_element(maxima.begin(), maxima.end(), is_lower);
  }

 private:
  static bool is_lower(const Iterate& a, const Iterate& b) {
    return a.evaluation.value < b.evaluation.value;
  }

  // Is `theta` within a fifth of a standard error of an iterate, in Mahalanobis distance?
  static bool is_beside(const Iterate& iterate, const Vector& theta) {
    const Index size = length(theta);
    const Eigen::ArrayXd gap = ConstRow(theta.data(), size) - ConstRow(iterate.theta.data(), size);
    double square = 0;
    for (Index k = 0; k < size; ++k) {
      square += gap[k] * (gap * ConstRow(&iterate.evaluation.curvature[k * size], size)).sum();
    }
    return square < 0.04;
  }

  // Threads share the starts, unless custom() calls R, which must stay on the main thread, or the
  // data hold the series of one power.
  std::vector<Iterate> search_each(const std::vector<Vector>& starts, double tolerance) {
    NewtonOptions options = job_.newton;
    options.tolerance = tolerance;
    std::vector<Iterate> reached(starts.size());
    const bool serial = job_.model->custom || job_.model->has_power();
    for_each_block({length(starts), 1}, serial ? 1 : job_.threads, [&](Range start) {
      Problem problem;
      problem.partition.region = &region_;
      for (Index k = 0; k < layout_.count(); ++k) problem.partition.free.push_back(k);
      problem.starts = {starts[start.first]};
      CoupledLikelihood likelihood(sample_, layout_);
      Maximum maximum = std::move(search(likelihood, {problem}, options)[0]);
      reached[start.first] = std::move(maximum.best);
      passes_ += maximum.passes;
    });
    return reached;
  }

  const Job& job_;
  const Sample& sample_;
  const Layout& layout_;
  const Region& region_;
  std::atomic<int> passes_{0};
};

}  // namespace

void fit_coupled(const Job& job, const Estimates& out) {
  const Sample sample(*job.model, *job.data, {0, job.units()});
  const Layout layout(job);
  const UnitRegions regions(job.region, *job.data, sample.units());
  const PanelRegion region(regions, layout);

  std::vector<Vector> starts;
  for (Index s = 0; s < length(job.starts); ++s) {
    starts.push_back(layout.join([&](Index i) {
      Indices free = specific_coefficients(job, i);
      free.insert(free.end(), job.common.begin(), job.common.end());
      std::sort(free.begin(), free.end());
      return make_problem(job, regions[i], free, i, sample.tally(i).mean).starts[s];
    }));
  }
  MultiStart multi_start(job, sample, layout, region);
  const Iterate best = multi_start.best_from(starts);
  if (!best.defined()) return;
  const Vector theta = layout.of_panel(best.theta);
  set_panel_powers(sample, theta);
  const Vector values = unit_values(sample, theta);
  const int diverging_place = diverging(job, region, best);
  for (Index i = 0; i < job.units(); ++i) {
    report(regions[i], sample, i, layout.of_unit(best.theta, i), values[i], out);
    out.converged[i] = static_cast<int>(best.converged);
    out.passes[i] += multi_start.passes();
    for (Index k = 0; k < job.model->size && diverging_place > 0; ++k) {
      if (layout.place(i, k) == diverging_place - 1) out.diverging[i] = static_cast<int>(k) + 1;
    }
  }
}

}  // namespace gab
