# Does a fit with the defaults recover what plain R simulated, and does anova() keep its size?
#
#   Rscript bench/recovery.R [designs] [absorbing] [cohorts] [size] [the numbers of some designs]
#
# tests/testthat/helper-recovery.R and helper-sizes.R have the designs. GAB_REPLICATIONS sets the
# replications of a small design; one of over 100 units has a fifth as many. The profile and the
# bootstrap are tried on a fifth of the small designs' replications, or on 40. A bootstrap has 39
# replicates for an interval and 19 for a test, whose extremes then have the nominal level.

source("bench/helpers.R")
options(gab.threads = 1, width = 160)
study <- new.env()
for (part in c("recovery", "oracle", "sizes")) {
  source(sprintf("tests/testthat/helper-%s.R", part), study)
}

percent <- function(share) {
  round(100 * mean(share, na.rm = TRUE), 1)
}

# Is the rejection rate outside 3% to 7% by more than twice its Monte Carlo error? On the
# `boundary`, a lower rate is allowed.
is_off <- function(rejected, boundary = FALSE) {
  error <- sqrt(0.05 * 0.95 / length(rejected))
  mean(rejected) > 0.07 + 2 * error || (!boundary && mean(rejected) < 0.03 - 2 * error)
}

# A row of results for a design from `recovery_designs()` or `hazard_designs()`. The design counts
# as recovered if no bias exceeds the standard deviation of its estimate. `recover` runs one
# replication, and `slow` adds the profile and bootstrap intervals.
design_row <- function(design, recover = study$recover_once, slow = !large) {
  large <- max(design$units, design$loans) > 100
  count <- replications(400) / if (large) 5 else 1
  results <- in_parallel(seq_len(count), function(seed) {
    recover(seed, design, slow = slow && seed <= max(count / 5, 40))
  })
  warnings <- sub("gab_warning_", "", vapply(results, `[[`, "", "warning"))
  rejected <- vapply(results, `[[`, 0, "p") <= 0.05
  bias <- study$largest_bias(results)
  warned <- mean(nzchar(warnings)) >= 0.9
  data.frame(
    design, count,
    bias = round(bias, 2), t(apply(vapply(results, `[[`, numeric(4), "covered"), 1, percent)),
    size = percent(rejected), warned = percent(nzchar(warnings)),
    why = c(names(sort(-table(warnings[nzchar(warnings)]))), "")[1],
    fails = (bias > 1 && !warned) || is_off(rejected)
  )
}

# A true null hypothesis, as unevaluated expressions that draw the outcomes `y` and make the two
# fits. The fits may use `x`, a covariate with no effect. `boundary` marks a null on the boundary.
null_case <- function(draw, small, large, boundary = FALSE) {
  as.list(match.call())[-1]
}

# Simulate a logit or, for `counts`, log-linear autoregression of order 1.
markov <- function(periods, units, omega, alpha, counts = FALSE) {
  y <- matrix(0, periods + 20, units)
  for (t in seq_len(nrow(y))[-1]) {
    y[t, ] <- if (counts) {
      stats::rpois(units, exp(omega + alpha * log1p(y[t - 1, ])))
    } else {
      stats::rbinom(units, 1, stats::plogis(omega + alpha * y[t - 1, ]))
    }
  }
  y[-(1:20), ]
}

logit <- function(...) gab(..., link = "logit")
one <- y ~ own(1)
fed <- y ~ own(1) + feedback(1)
nulls <- list(
  "feedback, of noise" = null_case(markov(500, 1, -1.4, 0), logit(one), logit(fed)),
  "the same, identity link" = null_case(markov(300, 1, -1.4, 0), gab(one), gab(fed), TRUE),
  "the same, counts" = null_case(
    markov(200, 1, 1, 0, TRUE), poisar(one, link = "log"), poisar(fed, link = "log")
  ),
  "feedback, of a weak lag" = null_case(markov(500, 1, -1.4, 0.6), logit(one), logit(fed)),
  "feedback, of a lag at the limit" = null_case(markov(1000, 1, -1.4, 1.6), logit(one), logit(fed)),
  "feedback, of a strong lag" = null_case(markov(2000, 1, -1.4, 2.5), logit(one), logit(fed)),
  "a covariate beside weak feedback" = null_case(
    markov(300, 1, -1.4, 0), logit(fed), logit(y ~ own(1) + feedback(1) + x)
  ),
  "a lag, with 20 events" = null_case(markov(1000, 1, -3.9, 0), logit(y ~ 1), logit(one)),
  "a lag, in 40 periods" = null_case(markov(40, 1, 0, 0), logit(y ~ 1), logit(one)),
  "units' own omega, 30 by 15" = null_case(
    markov(15, 30, 0, 0), logit(y ~ 1, common = TRUE), logit(y ~ 1)
  ),
  "a common lag beside own omega, 30 by 15" = null_case(
    markov(15, 30, 1, 0, TRUE), poisar(y ~ 1, link = "log"),
    poisar(one, link = "log", common = "alpha1")
  )
)

# The sizes of the default test and of the chi-squared test, for one of the `nulls`.
size_row <- function(name) {
  case <- nulls[[name]]
  results <- do.call(rbind, in_parallel(seq_len(2.5 * replications(400)), function(seed) {
    set.seed(seed)
    y <- eval(case$draw)
    scope <- list2env(list(y = y, x = stats::runif(NROW(y))))
    for (formula in c("one", "fed")) scope[[formula]] <- `environment<-`(get(formula), scope)
    quietly({
      fits <- lapply(case[c("small", "large")], eval, scope)
      default <- stats::anova(fits$small, fits$large, nsim = 19)
      chisq <- stats::anova(fits$small, fits$large, method = "chisq")
    })
    bootstrapped <- any(grepl("bootstrap", attr(default, "heading")))
    c(c(default[2, "Pr(>LR)"], chisq[2, "Pr(>LR)"]) <= 0.05, bootstrapped)
  }))
  data.frame(
    null = name, size = percent(results[, 1]), chisq = percent(results[, 2]),
    bootstrapped = percent(results[, 3]), fails = is_off(results[, 1], isTRUE(case$boundary))
  )
}

sections <- list(
  designs = function() {
    designs <- study$recovery_designs()
    rows <- intersect(commandArgs(trailingOnly = TRUE), rownames(designs))
    if (length(rows) == 0) rows <- rownames(designs)
    sapply(rows, function(row) design_row(as.list(designs[row, ])), simplify = FALSE)
  },
  absorbing = function() {
    lapply(split(study$hazard_designs(), seq_len(nrow(study$hazard_designs()))), function(design) {
      design_row(as.list(design), study$recover_hazard, slow = design$loans <= 2000)
    })
  },
  cohorts = function() {
    designs <- study$cohort_designs()
    lapply(split(designs, seq_len(nrow(designs))), function(design) {
      design_row(as.list(design), study$recover_cohorts)
    })
  },
  size = function() lapply(names(nulls), size_row)
)
tables <- lapply(chosen(sections), function(section) print(do.call(rbind, section())))
if (any(unlist(lapply(tables, `[[`, "fails")))) {
  stop("A design is biased without a warning, or a test is off its size.", call. = FALSE)
}
