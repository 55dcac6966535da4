# The families and the links. Other code reads their properties from these objects, and never tests
# a family's name. Their C++ counterparts are in src/core/model/.

# Each link has:
# * `binary`: whether it is for events, for counts, or for both.
# * `logs_inputs`: whether own(), cross() and net() read log(1 + x) in place of x.
# * `steepest`: the largest derivative of the mean in the value that a dynamic term reads.
# * `one_event_error`: about the standard error of a dummy that coincides with a single event.
# * `effect_size`: how far a unit change in the predictor moves an event, in standard deviations.
# The last two are given only where they apply.
link_properties <- list(
  identity = list(binary = c(TRUE, FALSE), logs_inputs = FALSE, steepest = 1),
  logit = list(
    binary = TRUE, logs_inputs = FALSE, steepest = 1 / 4, effect_size = 0.5, one_event_error = 1
  ),
  probit = list(
    binary = TRUE, logs_inputs = FALSE, steepest = 1 / sqrt(2 * pi), effect_size = 0.8,
    one_event_error = 0.4
  ),
  cloglog = list(
    binary = TRUE, logs_inputs = FALSE, steepest = exp(-1), effect_size = 0.8, one_event_error = 1
  ),
  log = list(binary = FALSE, logs_inputs = TRUE, steepest = 1, one_event_error = 1)
)

# A moment estimate of the dispersion. It uses changes between periods, to remove slow movements of
# the mean.
rough_dispersion <- function(y) {
  at <- round(seq(1, length(y) - 1, length.out = min(length(y) - 1, 1e4)))
  change <- y[at + 1] - as.numeric(y[at])
  y <- as.numeric(y[at])
  excess <- mean(change^2, na.rm = TRUE) / 2 - mean(y, na.rm = TRUE)
  max(0, excess / mean(y^2, na.rm = TRUE), na.rm = TRUE)
}

# The probability of one trial, from a cohort's expected number of events.
cohort_chance <- function(mean, trials) {
  pmin(mean / pmax(trials, 1), 1)
}

# Each family has:
# * `title`, which begins a printed model, and `label`, which names a non-default family.
# * `binary`, which is TRUE if the recursion gives the probability of an event, and `highest`, the
#   largest value that the recursion may give.
# * `parameters`: its own coefficients, each with a `lower` bound and a function of the outcomes
#   that gives a `start`.
# * `log_mass()`, `cdf()`, `quantile()` and `quadratic()`. The variance is mean + quadratic() *
#   mean^2. Their `mean` is the expected outcome. Their `theta` is a list of the values of the
#   family's own coefficients, and of any `trials`.
# * `overdispersed`: the family to suggest when outcomes vary more than this one allows, if any.
families <- list(
  bernoulli = list(
    title = "Generalized autoregressive binary model", binary = TRUE, highest = 1,
    log_mass = function(y, mean, theta) stats::dbinom(y, 1, mean, log = TRUE),
    cdf = function(q, mean, theta, ...) stats::pbinom(q, 1, mean, ...),
    quantile = function(p, mean, theta) as.numeric(1 - mean < p - 1e-12),
    quadratic = function(theta, mean) -1
  ),
  binomial = list(
    title = "Generalized autoregressive binomial model", binary = TRUE, highest = 1,
    log_mass = function(y, mean, theta) {
      stats::dbinom(y, theta$trials, cohort_chance(mean, theta$trials), log = TRUE)
    },
    cdf = function(q, mean, theta, ...) {
      stats::pbinom(q, theta$trials, cohort_chance(mean, theta$trials), ...)
    },
    quantile = function(p, mean, theta) {
      stats::qbinom(p, theta$trials, cohort_chance(mean, theta$trials))
    },
    quadratic = function(theta, mean) -1 / pmax(theta$trials, 1)
  ),
  poisson = list(
    title = "Poisson autoregression", binary = FALSE, highest = Inf, overdispersed = "negbin",
    log_mass = function(y, mean, theta) stats::dpois(y, mean, log = TRUE),
    cdf = function(q, mean, theta, ...) stats::ppois(q, mean, ...),
    quantile = function(p, mean, theta) stats::qpois(p, mean),
    quadratic = function(theta, mean) 0
  ),
  negbin = list(
    title = "Negative binomial autoregression", label = "negative binomial", binary = FALSE,
    highest = Inf, parameters = list(dispersion = list(lower = 0, start = rough_dispersion)),
    log_mass = function(y, mean, theta) {
      stats::dnbinom(y, size = 1 / theta$dispersion, mu = mean, log = TRUE)
    },
    cdf = function(q, mean, theta, ...) {
      stats::pnbinom(q, size = 1 / theta$dispersion, mu = mean, ...)
    },
    quantile = function(p, mean, theta) stats::qnbinom(p, size = 1 / theta$dispersion, mu = mean),
    quadratic = function(theta, mean) theta$dispersion
  )
)

family_of <- function(spec) {
  families[[spec$family]]
}

link_of <- function(spec) {
  link_properties[[spec$link]]
}

# The names of the links that a family takes.
family_links <- function(family) {
  binary <- families[[family]]$binary
  names(Filter(function(link) binary %in% link$binary, link_properties))
}

# Checks the user's `link`. A vector that starts with the identity is the argument's default.
choose_link <- function(link, family) {
  is_default <- length(link) > 1 && identical(link[1], "identity")
  chosen <- if (is_default) link[1] else check_choice(link, family_links(family))
  if (link[1] != chosen && link %in% names(link_properties)) {
    warn(
      "argument", "This family has no {link} link, so \"{link}\" was read as \"{chosen}\".",
      "If you meant that link, write its name in full. For counts, use `poisar()`."
    )
  }
  chosen
}

# Does the link keep a probability strictly between 0 and 1?
has_probability_link <- function(spec) {
  all(link_of(spec)$binary)
}

# The derivative of a unit's conditional mean with respect to a past outcome whose coefficient is 1.
# It is taken where the conditional mean and the outcome both equal `mean`. With a `size`, both are
# rates.
outcome_derivative <- function(spec, mean, size = 1) {
  link <- stats::make.link(spec$link)
  link$mu.eta(link$linkfun(mean)) / if (link_of(spec)$logs_inputs) 1 / size + mean else 1
}
