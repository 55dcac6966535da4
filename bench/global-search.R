# How often the default search falls short of the best that slower ones find.
#
#   Rscript bench/global-search.R [profile] [classes] [series] [stocks] [decay] [decay_stocks]
#
# `profile` takes the interactive model on panels that are short, sparse, independent or persistent.
# `classes` takes every family, link, start, way of pooling and number of feedback lags, `series`
# one unit alone, and `stocks` the hardest classes on windows of the S&P 100. `decay` and
# `decay_stocks` do likewise for decay rates. The script fails if a search that is reported as
# "global" misses the maximum.

source("bench/helpers.R")
source("bench/global-search-classes.R")
oracle <- new.env()
source("tests/testthat/helper-oracle.R", oracle)

# Periods, then omega, alpha1, gamma1 and beta1.
designs <- list(
  c(15, 0.4, 0, 0, 0), c(40, 0.3, 0, 0, 0), c(60, 0.05, 0, 0, 0), c(100, 0.02, 0.1, 0.1, 0.6),
  c(200, 0.9, 0, 0, 0), c(300, 0.01, 0, 0, 0), c(300, 0.2, 0, 0, 0), c(300, 0.005, 0.03, 0.2, 0.7),
  c(1000, 0.003, 0, 0, 0), c(1000, 0.05, 0, 0, 0), c(1000, 0.001, 0.02, 0.02, 0.94)
)

# How far each unit's log-likelihood falls short of its profile maximum, in one simulated panel. The
# profile fixes beta at each point of a grid, where the problem is concave. For the first two units,
# the tests' oracle also computes the profile in plain R.
shortfalls <- function(design, units, seed) {
  y <- draw(interactive_model(design[-1], units), design[1], seed)
  fit_at <- function(fixed) quietly(gab(y ~ own(1) + cross(1) + feedback(1), fixed = fixed))$status
  betas <- tanh(seq(0, log(design[1]) + 5, by = 0.1) / 2)
  profile <- Reduce(pmax, lapply(betas, function(beta) fit_at(c(beta1 = beta))$loglik))
  found <- fit_at(NULL)
  in_r <- rep(NA, units)
  first <- utils::head(which(!found$degenerate), 2)
  in_r[first] <- apply(y[, first], 2, oracle$oracle_profile, rowMeans(y))
  cbind(
    gap = profile - found$loglik, gap_in_r = in_r - found$loglik, found[c("passes", "converged")]
  )
}

# A row of results for each design of the interactive model.
profile_table <- function() {
  do.call(rbind, lapply(designs, function(design) {
    found <- do.call(rbind, Map(shortfalls, list(design), c(rep(20, 10), 200, 1600), 1:12))
    data.frame(
      periods = design[1], coefficients = toString(design[-1]), units = nrow(found),
      passes = round(mean(found$passes), 1), unconverged = sum(!found$converged),
      global = nrow(found), missed = sum(found$gap > 1e-3), worst = signif(max(found$gap), 2),
      worst_in_r = signif(max(found$gap_in_r, na.rm = TRUE), 2)
    )
  }))
}

sections <- list(
  profile = profile_table, classes = class_table, series = series_table, stocks = stock_table,
  decay = decay_table, decay_stocks = decay_stock_table
)
tables <- lapply(chosen(sections), function(section) print(section(), row.names = FALSE))
if (any(vapply(tables, function(table) any(table$global > 0 & table$missed > 0), NA))) {
  stop("A class that is called global has missed a maximum.", call. = FALSE)
}
