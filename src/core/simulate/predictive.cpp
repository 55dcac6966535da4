#include "core/simulate/predictive.h"

#include <cmath>

#include "core/base/threads.h"

namespace gab {
namespace {

constexpr Index kCellsPerBlock = 256;

double log_sum_exp(const Vector& logs) {
  const double largest = *std::max_element(logs.begin(), logs.end());
  if (!std::isfinite(largest)) return largest;
  double sum = 0;
  for (const double value : logs) sum += std::exp(value - largest);
  return largest + std::log(sum);
}

// The squared error of the distribution function, summed over all whole numbers.
double ranked_score(const Distribution& law, double outcome) {
  const auto first = static_cast<double>(law.first);
  const auto end = first + static_cast<double>(length(law.mass));
  double score = std::max(first - outcome, 0.0) + std::max(outcome - end, 0.0);
  double below = 0;
  for (Index k = 0; k < length(law.mass); ++k) {
    below += law.mass[k];
    const double error = first + static_cast<double>(k) < outcome ? below : 1 - below;
    score += error * error;
  }
  return score;
}

}  // namespace

Draws::Draws(const PathStart& start, const Simulation& simulation, const DrawsWanted& wanted,
             Index paths)
    : recursion_(start.recursion),
      simulation_(simulation),
      wanted_(wanted),
      paths_(paths),
      cells_(simulation.periods * length(wanted.units)) {
  grow(values_, cells_ * paths);
  if (!wanted.observed.empty()) grow(log_ratios_, cells_ * paths);
}

void Draws::record(Index path, Index period, const Drawn& drawn) {
  const Model& model = recursion_.model();
  const double* outcomes = drawn.outcomes;
  const auto law_at = [&](double rate, Index i) {
    return Law{rate, recursion_.dispersion(i), drawn.size(i)};
  };
  std::optional<ShockSource> source;  // used only if a unit is absent
  const Shock* shocks = nullptr;
  const auto draw_absent = [&](Index i) {
    if (shocks == nullptr) {
      shocks = source.emplace(simulation_.seed, recursion_.units())
                   .for_units(simulation_.first_path + path, period, 0);
    }
    return model.family.draw(law_at(std::min(drawn.given[i], kLargestIntensity / drawn.size(i)), i),
                             uniform(shocks[i]));
  };
  for (Index k = 0; k < length(wanted_.units); ++k) {
    const Index i = wanted_.units[k];
    const Index place = path * cells_ + k * simulation_.periods + period;
    const bool removed = model.absorbing && !observed(outcomes[i]);
    if (!removed) values_[place] = observed(outcomes[i]) ? outcomes[i] : draw_absent(i);
    if (wanted_.cumulative && period > 0) values_[place] += values_[place - 1];
    if (log_ratios_.empty() || !observed(wanted_.observed(period, k))) continue;
    log_ratios_[place] = model.family.log_ratio(law_at(removed ? 0 : drawn.given[i], i),
                                                wanted_.observed(period, k));
  }
}

DrawsSummary Draws::summarise() const {
  DrawsSummary summary;
  InterruptPoller poller;
  Vector across(paths_);
  const auto gather = [&](const Vector& from, Index cell) {
    for (Index path = 0; path < paths_; ++path) across[path] = from[path * cells_ + cell];
  };
  for (Index cell = 0; cell < cells_; ++cell) {
    gather(values_, cell);
    std::sort(across.begin(), across.end());
    for (auto run = across.begin(); run != across.end();) {
      const auto next = std::upper_bound(run, across.end(), *run);
      summary.cell.push_back(static_cast<double>(cell + 1));
      summary.value.push_back(*run);
      summary.count.push_back(static_cast<double>(next - run));
      run = next;
    }
    poller.poll(20 * paths_);
    if (log_ratios_.empty()) continue;
    gather(log_ratios_, cell);
    summary.log_ratio.push_back(log_sum_exp(across));
  }
  return summary;
}

void ranked_scores(const Summands& summands, const View& observed, int threads, double* scores) {
  const View& means = summands.means;
  for_each_block({means.rows * means.columns, kCellsPerBlock}, threads, [&](Range block) {
    InterruptPoller poller;
    for (Index cell = block.first; cell < block.first + block.size; ++cell) {
      if (std::isnan(observed.values[cell])) continue;
      const Distribution law =
          summands.family.distribution(summands.law(cell % means.rows, cell / means.rows));
      scores[cell] = ranked_score(law, observed.values[cell]);
      poller.poll(10 * length(law.mass));
    }
    check_interrupt();
  });
}

}  // namespace gab
