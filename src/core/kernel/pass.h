// One pass over a few units of a separable model, one unit to a vector lane: the log-likelihood
// with its exact gradient and Hessian. sweeps.h holds the method.
#ifndef GAB_CORE_KERNEL_PASS_H
#define GAB_CORE_KERNEL_PASS_H

#include <array>

#include "core/data/series.h"
#include "core/kernel/program.h"

namespace gab {

constexpr int kMostLanes = 8;

// A strand for each lane, whose rows count from the first that the lane's recursion computes. All
// are bytes, or none is.
struct Source {
  std::array<Strand, kMostLanes> lanes;
  // Set by run_pass(): the rows in which no strand is out of bounds, and whether all are one.
  Index sure_from = 0;
  Index sure_to = 0;
  bool shared = false;
  Index flat_from = 0;  // and the row from which every strand is past its end
};

// Is `late` the same series as `early` in every lane, but a row behind?
inline bool trails_by_one(const Source& late, const Source& early, int lanes) {
  const auto behind = [](const Strand& a, const Strand& b) {
    return a.series.bytes == b.series.bytes && a.series.numbers == b.series.numbers &&
           a.origin + 1 == b.origin && b.origin >= std::max(a.first, b.first) && a.end == b.end &&
           a.after == b.after;
  };
  return std::equal(late.lanes.begin(), late.lanes.begin() + lanes, early.lanes.begin(), behind);
}

// A linear term that the data decide.
struct Regressor {
  Index column = 0;
  bool multiplied = false;
  bool decays = false;
  Source values;
  Source multiplier;

  bool bare() const { return !multiplied && !decays; }
};

// A series that follows the predictor: the predictor itself, the mean, or the outcome, for which
// the mean stands in where it is missing.
struct Trail {
  Quantity quantity = Quantity::predictor;
  bool logged = false;
  Source outcomes;
  Vector past;  // rows -1 to -depth, with kMostLanes numbers for each
};

// A trail at a lag, through which the predictor remembers itself.
struct Memory {
  Index trail = 0;
  Index lag = 1;
  Index column = -1;    // that of its coefficient, if it is a linear term
  Index variable = -1;  // or else the program's variable that it is
};

// A term that enters through its exponential average.
struct Decay {
  Index column = 0;      // of its weight; its rate has the next
  Index regressor = -1;  // the one that it averages, if the data decide its input
  Memory memory;         // or else, the outcomes for which the mean may stand in
  std::array<double, kMostLanes> start{};
};

enum class Output {
  hessian,      // the curvature is minus the Hessian
  information,  // it is the Fisher information, but for the dispersion's own entry
  scores        // there is none, and each period's part of the gradient is written to `scores`
};

// The predictor has a column for each coefficient, omega first. A dispersion comes after them.
struct Pass {
  FamilyTraits family;
  LinkTraits link;
  Output output = Output::hessian;
  bool may_stray = false;  // can the mean leave its range? The value is then minus infinity
  Index columns = 0;
  Index depth = 1;  // the longest lag of a memory
  std::vector<Regressor> regressors;
  std::vector<Trail> trails;     // the first is the predictor
  Index feedback = -1;           // the column of the predictor at lag 1, which is kept in registers
  std::vector<Memory> memories;  // all the others
  std::vector<Decay> decays;
  const Program* program = nullptr;
  std::vector<Source> reads;  // one for each of the program's

  Source scored;
  std::array<Index, kMostLanes> rows{};
  Index shortest = 0;
  Index longest = 0;

  // Each of these holds kMostLanes numbers for each entry.
  Vector theta;
  Vector value;
  Vector gradient;
  Vector curvature;  // the lower triangle, by rows
  Vector effects;    // of the predictor in each of the first rows on the log-likelihood, if sized

  std::array<double*, kMostLanes> scores{};  // each null, or a lane's rows by size()

  bool decays_a_memory() const {
    return std::any_of(decays.begin(), decays.end(), [](auto& one) { return one.regressor < 0; });
  }
  // Does the predictor depend on its past other than by `feedback`?
  bool remembers() const { return !memories.empty() || decays_a_memory(); }
  bool has_one_memory_at(Index lag) const {
    return memories.size() == 1 && memories[0].lag == lag && !decays_a_memory();
  }
  // Is that linear feedback at lag 2? It too is then kept in registers.
  bool has_echo() const {
    return has_one_memory_at(2) && memories[0].trail == 0 && memories[0].column >= 0;
  }
  Index size() const { return columns + (family.dispersed ? 1 : 0); }
};

}  // namespace gab

#endif
