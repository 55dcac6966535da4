// The profile likelihood of the feedback coefficients, traced to find every local maximum.
//
// With feedback fixed, a linear model's log-likelihood is concave in the other coefficients. So one
// Newton search finds the profile's value and derivative. The scan follows a ray,
//
//   feedback = direction * tanh(u / 2)
//
// in even steps of u. The correlation of two exponential averages of noise depends only on their
// distance in u, so the profile is equally smooth all along. Near 1, u is -log(1 - beta) plus a
// constant. The scan then halves every interval that could hide the global maximum, and offers each
// local maximum that could be the global one as a start.
//
// One feedback lag has one ray, or two if it may be negative. A rate of decay is treated like such
// a lag. Several of either have the lines of scan_lines.h.
#ifndef GAB_CORE_OPTIMISE_SCAN_H
#define GAB_CORE_OPTIMISE_SCAN_H

#include "core/optimise/newton_search.h"
#include "core/optimise/scan_lines.h"

namespace gab {

// `theta` with its feedback set to that of `to`, keeping each term's long-run effect.
Vector with_feedback(const Partition& partition, Vector theta, const Vector& to);

class Scan {
 public:
  // `start` is in the region. `highest` is a log-likelihood that has been reached already.
  Scan(const Partition& partition, Vector start, std::vector<ScanLine> lines,
       double highest = -kInfinity);

  struct Place {
    Index profile = 0;
    double u = 0;
  };

  // The start of a Newton search with feedback fixed.
  struct Probe {
    Place place;
    Vector start;
  };

  // At most `most` probes, or none when the profile is known. Each must then be recorded.
  std::vector<Probe> next_points(Index most);
  void record(Place place, const Iterate& iterate);
  double highest() const { return highest_; }

  // The next start for a search in all free coefficients that might beat `best`.
  std::optional<Vector> next_candidate(double best);

 private:
  struct Point {
    double u = 0;
    double value = -kInfinity;
    double derivative = 0;  // in u, as is the tangent
    double error = 0;       // how wrong the value may be
    Vector theta;
    Vector tangent;
    double off_line_gain = 0;  // what moving the lattice's rates could add, by their derivatives
  };

  struct Profile {
    ScanLine line;
    std::vector<Point> points;  // in order of u
    double last = 0;            // the u at which the line leaves the region
  };

  struct Candidate {
    double ceiling;  // an upper bound on the local maximum
    double value;
    Vector start;
  };

  double value_range() const { return std::max(highest_ - lowest_, 0.0); }
  void add_profile(ScanLine line);
  bool needs_scan(Index r) const;
  Point point_on(const Profile& profile, double u, const Iterate& iterate) const;
  std::optional<Vector> start_at(const Profile& profile, const Point& from, double u) const;
  void extend(Index r, Index most, std::vector<Probe>& probes);
  void refine(Index r, Index most, std::vector<Probe>& probes) const;
  void list_candidates(const Profile& profile);

  const Partition* partition_;
  Vector start_;
  std::vector<Profile> profiles_;
  double highest_;
  double lowest_ = kInfinity;
  bool listed_ = false;
  std::vector<Candidate> candidates_;  // best last
};

}  // namespace gab

#endif
