// The profile likelihood over the feedback coefficients, traced to find every peak.
//
// With feedback held, a linear model's log-likelihood is concave in the rest, so one climb finds
// the profile's height and slope. The scan walks a ray, feedback = direction * tanh(u / 2), in even
// steps of u. Two exponential averages of noise have a correlation that depends only on their
// distance in u, so the profile is equally smooth all along; near 1, u is -log(1 - beta) plus a
// constant. The scan then halves every interval that could hide the highest point, and offers each
// peak that could win as a start.
// One feedback lag has one ray, or two if it may be negative. A rate of decay is like such a lag.
// Several of either have the tracks of tracks.h.
#ifndef GAB_CORE_OPTIMISE_SCAN_H
#define GAB_CORE_OPTIMISE_SCAN_H

#include "core/optimise/climb.h"
#include "core/optimise/tracks.h"

namespace gab {

// `theta` with its feedback set to that of `to`, keeping each term's long-run effect.
Vector with_feedback(const Freedom& freedom, Vector theta, const Vector& to);

class Scan {
 public:
  // `start` is in the region. `highest` is a height that is known already.
  Scan(const Freedom& freedom, Vector start, std::vector<Track> tracks,
       double highest = -kInfinity);

  struct Place {
    Index ray = 0;
    double u = 0;
  };

  // A climb with feedback held, and where it should start.
  struct Probe {
    Place place;
    Vector start;
  };

  // At most `most` of them, or none when the profile is known. Each must then be recorded.
  std::vector<Probe> next_points(Index most);
  void record(Place place, const Foothold& foothold);
  double highest() const { return highest_; }

  // The next start for a climb in all free coefficients that might beat `best`.
  std::optional<Vector> next_peak(double best);

 private:
  struct Point {
    double u = 0;
    double height = -kInfinity;
    double slope = 0;  // in u, as is the tangent
    double doubt = 0;  // how wrong the height may be
    Vector theta;
    Vector tangent;
    double aside = 0;  // how much higher its slopes in the lattice's rates could take it
  };

  struct Ray {
    Track track;
    std::vector<Point> points;  // in order of u
    double last = 0;            // the u at which the region ends it
  };

  struct Peak {
    double ceiling;  // it is no higher than this
    double height;
    Vector start;
  };

  double relief() const { return std::max(highest_ - lowest_, 0.0); }
  void add_ray(Track track);
  bool worth_walking(Index r) const;
  Point point_on(const Ray& ray, double u, const Foothold& foothold) const;
  std::optional<Vector> start_at(const Ray& ray, const Point& from, double u) const;
  void extend(Index r, Index most, std::vector<Probe>& probes);
  void refine(Index r, Index most, std::vector<Probe>& probes) const;
  void list_peaks(const Ray& ray);

  const Freedom* freedom_;
  Vector start_;
  std::vector<Ray> rays_;
  double highest_;
  double lowest_ = kInfinity;
  bool listed_ = false;
  std::vector<Peak> peaks_;  // best last
};

}  // namespace gab

#endif
