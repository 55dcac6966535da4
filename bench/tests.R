# The size and power of the tests at 5%, and the coverage of intervals beyond the coefficients.
#
#   Rscript bench/tests.R [speed] [searches] [robust] [breaches] [accuracy] [quantiles] [intervals]
#
# Panels are simulated in plain R. A size or a coverage has 1,000 replications, so its Monte Carlo
# error is 0.7 points, and a power has 200. A bootstrap has 19 replicates, whose largest is a 5%
# critical value; more would add some power.

source("bench/helpers.R")
options(gab.threads = 1)

count <- replications(1000)

# `theta` is omega, alpha1, gamma1 and beta1. `size` is the negative binomial size: Inf for Poisson
# counts, and NULL for events. The dots may give `rho`, and the flags `unbalanced` and `by_unit`.
new_design <- function(periods, units, theta, link = "identity", size = NULL, ...) {
  list(periods = periods, units = units, theta = theta, link = link, size = size, ...)
}

# Simulate a periods-by-units matrix from a design. `extra(t, y, eta)` is added to the predictors,
# given the period and the previous outcomes and predictors.
draw_outcomes <- function(design, extra = function(t, y, eta) 0) {
  link <- make.link(design$link)
  read <- if (design$link == "log") log1p else identity
  rho <- if (is.null(design$rho)) 0 else design$rho
  y <- numeric(design$units)
  eta <- y + design$theta[1] / (1 - design$theta[4])
  kept <- matrix(0, design$periods, design$units)
  # In an unbalanced panel, a unit is simulated before it enters, but is left out of the cross mean.
  entry <- isTRUE(design$unbalanced) * (seq_along(y) - 1) / design$units * design$periods / 2
  for (t in seq(-99, design$periods)) {
    cross_mean <- mean(read(y)[entry <= max(t - 1, 0)])
    eta <- design$theta[1] + design$theta[2] * read(y) + design$theta[3] * cross_mean +
      design$theta[4] * eta + extra(t, y, eta)
    shocks <- pnorm(sqrt(rho) * rnorm(1) + sqrt(1 - rho) * rnorm(design$units))
    mean <- pmax(link$linkinv(eta), 1e-6)
    y <- if (is.null(design$size)) 0 + (shocks < mean) else qnbinom(shocks, design$size, mu = mean)
    if (t > 0) kept[t, ] <- y
  }
  if (isTRUE(design$unbalanced)) {
    kept[row(kept) < entry[col(kept)] | runif(length(kept)) < 0.05] <- NA
  }
  kept
}

# Fit a design's model, with the further terms in `more`, which may use `x`. With `plain`, the
# dispersion and the common shock are left out.
fit_outcomes <- function(design, y, more = NULL, x = NULL, plain = FALSE) {
  terms <- c(c("own(1)", "cross(1)", "feedback(1)")[design$theta[-1] != 0], more)
  arguments <- list(
    reformulate(terms, "y"), list(y = y, x = x),
    link = design$link, common = !isTRUE(design$by_unit),
    shocks = if (is.null(design$rho) || plain) "independent" else "common"
  )
  family <- if (identical(design$size, Inf) || plain) "poisson" else "negbin"
  if (is.null(design$size)) {
    do.call(gab, arguments)
  } else {
    do.call(poisar, c(arguments, family = family))
  }
}

# The percentage of `n` replications in which each element of `flags()` is TRUE.
percent <- function(n, flags) {
  found <- in_parallel(seq_len(n), function(seed) {
    set.seed(seed)
    suppressMessages(quietly(flags()))
  })
  round(100 * rowMeans(do.call(cbind, found), na.rm = TRUE), 1)
}

show_table <- function(title, rows) {
  cat("\n", title, "\n", sep = "")
  print(do.call(rbind, rows))
}

designs <- list(
  "Poisson, 1 by 200" = new_design(200, 1, c(1.5, 0.4, 0, 0.3), size = Inf),
  "negative binomial, log, 1 by 200" = new_design(200, 1, c(0.4, 0.4, 0, 0.3), "log", 5),
  "events, 1 by 1,000" = new_design(1000, 1, c(0.05, 0.25, 0, 0.55)),
  "events, 20 by 200, unbalanced" = new_design(200, 20, c(0.02, 0.15, 0.2, 0.5), unbalanced = TRUE),
  "logit, 5 by 300, by unit" = new_design(300, 5, c(-1.6, 1, 1, 0), "logit", by_unit = TRUE),
  "Poisson, 10 by 100, common shock" = new_design(100, 10, c(1, 0.3, 0.3, 0), size = Inf, rho = 0.2)
)

# The alternative to each test, as an `extra` function for `draw_outcomes()`. Each changes the
# predictor by a multiple of the equilibrium mean, or of 1.5 under a link other than the identity.
alternatives <- function(design) {
  scale <- if (design$link == "identity") design$theta[1] / (1 - sum(design$theta[-1])) else 1.5
  at <- 0.6 * design$periods
  shift <- function(t, y, eta) 0.3 * scale * (1 - design$theta[4]) * (t >= at)
  set.seed(1)
  typical <- mean(draw_outcomes(design), na.rm = TRUE)
  series <- design$units == 1 && is.null(design$size)
  state <- function(y, eta) (if (series) eta else mean(y)) / typical
  list(
    known = shift, shift = shift, pulse = function(t, y, eta) 2 * scale * (t == at),
    threshold = function(t, y, eta) -scale * (state(y, eta) > 1.2) * if (series) y else 0.5,
    smooth = function(t, y, eta) 1.5 * scale * state(y, eta) * 2^-state(y, eta)^2
  )
}

searches <- function() {
  tests <- list(
    known = function(fit) intervention_test(fit, 0.6 * nrow(fitted(fit)), nsim = 19),
    shift = function(fit) intervention_test(fit, nsim = 19),
    pulse = function(fit) intervention_test(fit, decay = 0, nsim = 19),
    threshold = function(fit) linearity_test(fit, nsim = 19),
    smooth = function(fit) linearity_test(fit, "smooth", nsim = 19)
  )
  rejects <- function(test, design, ...) {
    test(fit_outcomes(design, draw_outcomes(design, ...)))$p.value <= 0.05
  }
  show_table("Size of intervention_test() and linearity_test()", lapply(designs, function(design) {
    percent(count, function() vapply(tests, rejects, NA, design))
  }))
  show_table("Their power", lapply(designs, function(design) {
    extras <- alternatives(design)
    percent(count / 5, function() mapply(rejects, tests, list(design), extras))
  }))
}

robust <- function() {
  wrong <- list(
    "negative binomial, fitted as Poisson" = new_design(500, 1, c(0.4, 0.4, 0, 0), "log", 3),
    "events, 20 by 500, a shock ignored" = new_design(500, 20, c(-2, 1, 1, 0), "logit", rho = 0.3),
    "events, 20 by 500, independent" = new_design(500, 20, c(-2, 1, 1, 0), "logit")
  )
  rejects <- function(design, slope) {
    x <- rnorm(design$periods)
    y <- draw_outcomes(design, function(t, y, eta) slope * x[max(t, 1)])
    fits <- lapply(list(NULL, "x"), fit_outcomes, design = design, y = y, x = x, plain = TRUE)
    p <- function(...) anova(fits[[1]], fits[[2]], ...)[2, 6]
    robust <- vapply(c("wald", "score"), function(test) p(test = test, type = "robust"), 0)
    c(lr = p(), robust) < 0.05
  }
  show_table("Size of anova()", lapply(wrong, function(design) {
    percent(count, function() rejects(design, 0))
  }))
  show_table("Its power at a slope of 0.1", lapply(wrong, function(design) {
    percent(count / 5, function() rejects(design, 0.1))
  }))
}

breaches <- function() {
  panel <- new_design(3000, 20, c(0.02, 0.15, 0.2, 0.5))
  series <- new_design(3000, 1, c(1.5, 0.4, 0, 0.3), size = Inf)
  rejects <- function(truth, design = truth, h = 1) {
    y <- draw_outcomes(truth)
    theta <- setNames(design$theta, c("omega", "alpha1", "gamma1", "beta1"))[design$theta != 0]
    terms <- c("1", c("own(1)", "cross(1)", "feedback(1)")[design$theta[-1] != 0])
    fitter <- if (is.null(design$size)) gab else poisar
    fit <- fitter(reformulate(terms, "y"), list(y = y), fixed = theta)
    initial <- if (h == 1) 2000 else 2600
    tests <- backtest(fit, initial, 1000, level = 0.8, h = h, nsim = 200)$breach_tests
    setNames(tests$p.value < 0.05, rownames(tests))
  }
  show_table("Tests of breaches of the 90% bound, at the true coefficients", list(
    "size: events, 20 units" = percent(count, function() rejects(panel)),
    "size: Poisson" = percent(count, function() rejects(series)),
    "size: Poisson, h = 2" = percent(count, function() rejects(series, h = 2)),
    "power: a shock of 0.05 ignored" = percent(count / 5, function() {
      rejects(c(panel, rho = 0.05), panel)
    }),
    "power: dynamics ignored" = percent(count / 5, function() {
      rejects(series, new_design(3000, 1, c(5, 0, 0, 0), size = Inf))
    })
  ))
}

# Two forecasts of equal accuracy. Each errs by a sum of `h` shocks, as a forecast made `h` periods
# ahead does, and the two share half of their shocks' variance.
accuracy <- function() {
  rejects <- function(periods, h) {
    shared <- rnorm(periods + h - 1)
    loss <- function() rowSums(embed(shared + rnorm(periods + h - 1), h))^2
    losses <- list(loss(), loss())
    p <- function(...) dm_test(losses[[1]], losses[[2]], h = h, ...)$p.value
    c(default = p(), bartlett = p(lags = max(h - 1, floor(4 * (periods / 100)^(2 / 9))))) < 0.05
  }
  cases <- expand.grid(h = c(1, 2, 5, 10), periods = c(100, 500))
  rows <- Map(periods = cases$periods, h = cases$h, function(periods, h) {
    percent(4 * count, function() rejects(periods, h))
  })
  show_table("Size of dm_test()", setNames(rows, paste(cases$periods, "periods, h =", cases$h)))
}

# The share of outcomes at or below each forecast quantile, from a fit to the periods before them.
# Counts are whole numbers, so a right forecast has at least the level at or below its quantile, and
# at most the level strictly below. The table has both shares.
quantiles <- function() {
  counts <- list(
    "Poisson, 1 by 200" = new_design(204, 1, c(15, 0.4, 0, 0.3), size = Inf),
    "negative binomial, log, 10 by 100" = new_design(104, 10, c(1.2, 0.4, 0.2, 0), "log", 5),
    "Poisson, 10 by 100, a shock" = new_design(104, 10, c(20, 0.3, 0.3, 0), size = Inf, rho = 0.2)
  )
  for (name in names(counts)) {
    design <- counts[[name]]
    shares <- percent(count, function() {
      y <- draw_outcomes(design)
      fit <- fit_outcomes(design, y[seq_len(design$periods - 4), , drop = FALSE])
      q <- predict(fit, h = 4, type = "quantile", probs = c(0.1, 0.5, 0.9), nsim = 1000)
      observed <- y[cbind(design$periods - 4 + q$horizon, as.integer(q$unit))]
      share <- function(flags) tapply(flags, q[c("horizon", "quantile_level")], mean)
      c(share(observed < q$predicted), share(observed <= q$predicted))
    })
    ranges <- matrix(paste(shares[1:12], "to", shares[13:24]), 4)
    dimnames(ranges) <- list(1:4, c(10, 50, 90))
    cat("\nQuantiles by horizon: ", name, "\n", sep = "")
    print(ranges, quote = FALSE)
  }
}

intervals <- function() {
  covers <- function(ends, truth) setNames(ends[, 1] <= truth & truth <= ends[, 2], names(truth))
  shocked <- function(periods) new_design(periods, 30, c(0.02, 0.15, 0.2, 0.5), rho = 0.15)
  truth <- c(
    persistence = 0.85, half_life = log(0.5) / log(0.85), long_run_mean = 0.02 / 0.15, rho = 0.15
  )
  lengths <- c("30 by 100" = 100, "30 by 1,000" = 1000)
  show_table("Coverage of 95% intervals", lapply(lengths, function(periods) {
    percent(count, function() {
      fit <- fit_outcomes(shocked(periods), draw_outcomes(shocked(periods)))
      response <- impulse_response(fit, h = 5, level = 0.95, type = "robust")
      ends <- rbind(
        confint(fit, names(truth), type = "robust"), confint(fit, "rho", method = "profile"),
        c(attr(response, "lower")[5, 2], attr(response, "upper")[5, 2]),
        as.matrix(marginal_effects(fit, type = "robust")[4, c("conf.low", "conf.high")])
      )
      spread <- (0.35 * 0.85^4 - 0.15 * 0.65^4) / 30
      covers(ends, c(truth, rho_profile = 0.15, response = spread, long_run_effect = 0.2 / 0.15))
    })
  }))
}

speed <- function() {
  campy <- tscount::campy
  theirs <- tscount::tsglm(campy, list(past_obs = 1, past_mean = 13))
  ours <- poisar(campy ~ own(1) + feedback(13), init = "marginal")
  times <- seconds(
    tscount::interv_detect(theirs, 20:130, 1, est_interv = FALSE),
    intervention_test(ours, nsim = 0, among = 20:130),
    each = c(1, 20)
  )
  report_times("A search, against interv_detect()", times, 20)
  panel <- gab(sp100[1:2768, ] ~ own(1) + cross(1) + feedback(1), common = TRUE)
  times <- seconds(intervention_test(panel, nsim = 0), linearity_test(panel, nsim = 0))
  cat(sprintf("The S&P 100: a shift %.0f ms, a threshold %.0f\n", 1e3 * times[1], 1e3 * times[2]))
}

sections <- list(
  speed = speed, searches = searches, robust = robust, breaches = breaches, accuracy = accuracy,
  quantiles = quantiles, intervals = intervals
)
for (section in chosen(sections)) section()
