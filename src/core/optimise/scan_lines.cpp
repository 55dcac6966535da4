#include "core/optimise/scan_lines.h"

#include <cmath>
#include <utility>

namespace gab {
namespace {

// Pairs of lags have their own rays up to this many lags.
constexpr Index kMostPairedLags = 4;

// How far a local maximum may be above a line's best point, where other lines run close by.
constexpr double kOffLineGain = 1.5;
// A lattice of rates has at least this spacing in u, and at most this many lines.
constexpr double kLatticeStep = 1.5;
constexpr double kMostLatticeLines = 36;

class LineBuilder {
 public:
  LineBuilder(const Partition& partition, Index periods)
      : partition_(partition),
        periods_(static_cast<double>(periods)),
        // Once the memory is longer than the sample, the model is almost linear in feedback too. A
        // Newton search from there finds the only local maximum left.
        last_(std::min(std::log(4 * periods_), 16.0)) {}

  void add_ray(const Indices& along, double length) {
    ScanLine& line = add(ScanLine::Kind::ray, last_);
    for (const Index k : along) line.direction[k] = length / static_cast<double>(along.size());
  }

  void add_opposed(Index rising, Index falling, double length) {
    ScanLine& line = add(ScanLine::Kind::ray, last_);
    line.direction[rising] = length;
    line.direction[falling] = -length;
  }

  // With roots r and -s, the coefficients are r - s and r s.
  void add_real_roots(Index first, Index second) {
    for (int step = 1; (step - 1) * kCoarseStep < last_; ++step) {
      const double r = std::tanh(step * kCoarseStep / 2);
      ScanLine& line = add(ScanLine::Kind::ray, last_);
      line.off_line_gain = kOffLineGain;
      line.origin[first] = r;
      line.direction[first] = -1;
      line.direction[second] = r;
    }
  }

  // On a chord the second coefficient is damping - 1, and the first sets the cycle's length.
  void add_cycles(Index first, Index second) {
    const double finest = 4 / std::min(periods_, kMostScannedPeriods);
    const auto add_chord = [&](double damping, double spacing) {
      const double from = 2 * kMargin - damping;
      const double length = 1 - 2 * kMargin - from;
      ScanLine& line = add(ScanLine::Kind::chord, kCoarseStep * std::ceil(length / spacing));
      line.off_line_gain = kOffLineGain;
      line.origin[first] = from;
      line.origin[second] = damping - 1;
      line.direction[first] = length;
    };
    add_chord(0.85, 0.2);
    for (int power = 0; 0.5 * std::pow(3, -power) > finest / 2; ++power) {
      const double damping = 0.5 * std::pow(3, -power);
      add_chord(damping, std::min(std::max(damping, finest), 0.2));
    }
    add_chord(2 * kMargin, std::min(finest, 0.2));
  }

  // Replaces each line with a copy at every point of a lattice of `rates`.
  void spread_over(const Indices& rates) {
    if (rates.empty()) return;
    const double copies = std::max(kMostLatticeLines / static_cast<double>(lines.size()), 3.0);
    const double most = std::floor(std::pow(copies + 0.5, 1 / static_cast<double>(rates.size())));
    const double points = std::min(most, std::ceil(last_ / kLatticeStep));
    const double spacing = last_ / points;
    for (const Index k : rates) {
      const std::vector<ScanLine> pattern = std::exchange(lines, {});
      for (int point = 0; point < static_cast<int>(points); ++point) {
        for (const ScanLine& line : pattern) {
          lines.emplace_back(line).origin[k] = std::tanh((point + 0.5) * spacing / 2);
          lines.back().spacing = spacing;
        }
      }
    }
  }

  std::vector<ScanLine> lines;

 private:
  ScanLine& add(ScanLine::Kind kind, double last) {
    const Vector zeros(partition_.region->lower.size());
    // With several lags a local maximum lies off the rays, and may be far above them.
    return lines.emplace_back(
        ScanLine{kind, zeros, zeros, last, partition_.lags.size() > 1 ? kInfinity : 0});
  }

  const Partition& partition_;
  double periods_;
  double last_;
};

// Lists the feedback that is scanned, and returns 1 minus the sum of the other feedback.
double split_feedback(const Partition& partition, const Vector& start, Indices& scanned) {
  double room = 1;
  for (const Index k : partition.feedback) {
    if (contains(partition.scanned, k)) {
      scanned.push_back(k);
    } else {
      room -= start[k];
    }
  }
  return std::clamp(room, kMargin, 1.0);
}

LineBuilder feedback_lines(const Partition& partition, const Vector& start, Index periods) {
  Indices scanned;
  const double room = split_feedback(partition, start, scanned);
  const Index count = length(scanned);
  const auto is_signed = [&](Index j) { return partition.region->lower[scanned[j]] < 0; };
  LineBuilder builder(partition, periods);
  for (const Index k : scanned) builder.add_ray({k}, room);
  if (count > 1) builder.add_ray(scanned, room);
  for (Index j = 0; j < count; ++j) {
    if (is_signed(j)) builder.add_ray({scanned[j]}, -1);
  }

  Indices doubled;
  for (Index j = 0; j < count && count <= kMostPairedLags; ++j) {
    for (Index l = j + 1; l < count; ++l) {
      if (count > 2) builder.add_ray({scanned[j], scanned[l]}, room);
      if (!is_signed(j) || !is_signed(l)) continue;
      builder.add_ray({scanned[j], scanned[l]}, -1);
      builder.add_opposed(scanned[j], scanned[l], 1);
      builder.add_opposed(scanned[l], scanned[j], 1);
      if (doubled.empty() && partition.lags[l] == 2 * partition.lags[j])
        doubled = {scanned[j], scanned[l]};
    }
  }
  if (!doubled.empty()) {
    builder.add_real_roots(doubled[0], doubled[1]);
    builder.add_cycles(doubled[0], doubled[1]);
  }
  return builder;
}

}  // namespace

double ScanLine::along(double u) const { return kind == Kind::chord ? u / last : std::tanh(u / 2); }

double ScanLine::speed(double u) const {
  return 1 / (kind == Kind::chord ? last : 1 + std::cosh(u));
}

std::vector<ScanLine> scan_lines(const Partition& partition, const Vector& start, Index periods) {
  LineBuilder builder = feedback_lines(partition, start, periods);
  Indices others = partition.rates;
  if (builder.lines.empty()) {
    builder.add_ray({others[0]}, 1);
    others.erase(others.begin());
  }
  builder.spread_over(others);
  return std::move(builder.lines);
}

std::vector<ScanLine> scan_lines_through(const Partition& partition, const Vector& maximum,
                                         Index periods) {
  LineBuilder builder = feedback_lines(partition, maximum, periods);
  for (ScanLine& line : builder.lines) {
    for (const Index k : partition.rates) line.origin[k] = maximum[k];
  }
  for (const Index rate : partition.rates) {
    builder.add_ray({rate}, 1);
    ScanLine& line = builder.lines.back();
    for (const Index k : partition.scanned) line.origin[k] = k == rate ? 0 : maximum[k];
  }
  // Another local maximum may have other values of the coefficients that are fixed on these lines.
  for (ScanLine& line : builder.lines)
    line.off_line_gain = std::max(line.off_line_gain, kOffLineGain);
  return std::move(builder.lines);
}

}  // namespace gab
