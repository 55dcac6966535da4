train <- sp100[rownames(sp100) < "2023", ]
held_out <- sp100[rownames(sp100) >= "2023", ]

# A panel from the interactive model, simulated in plain R.
draw_panel <- function(periods, units, theta = c(0.03, 0.15, 0.15, 0.55), seed = 1) {
  withr::local_seed(seed)
  p <- rep(theta[1] / (1 - sum(theta[-1])), units)
  y <- matrix(0L, periods, units, dimnames = list(NULL, paste0("u", seq_len(units))))
  for (t in seq_len(periods)) {
    y[t, ] <- runif(units) < p
    p <- theta[1] + theta[2] * y[t, ] + theta[3] * mean(y[t, ]) + theta[4] * p
  }
  y
}

draw_counts <- function(periods, units, theta = c(1, 0.3, 0.4), seed = 1, size = Inf) {
  withr::local_seed(seed)
  mean <- rep(theta[1] / (1 - sum(theta[-1])), units)
  y <- matrix(0L, periods, units, dimnames = list(NULL, paste0("u", seq_len(units))))
  for (t in seq_len(periods)) {
    y[t, ] <- rnbinom(units, size = size, mu = mean)
    mean <- theta[1] + theta[2] * y[t, ] + theta[3] * mean
  }
  y
}

# Add missing values: random gaps, a late entry, an early exit and a period with no observation.
with_missing <- function(y, share = 0.1, seed = 1) {
  withr::local_seed(seed)
  y[-1, ][runif(length(y[-1, ])) < share] <- NA
  y[nrow(y) %/% 2, ] <- NA
  if (ncol(y) > 2) {
    y[1:7, 2] <- NA
    y[nrow(y) - 0:9, 3] <- NA
  }
  y
}

# A network that links each unit to the next two, with unequal weights.
ring <- function(units) {
  W <- matrix(0, units, units, dimnames = rep(list(paste0("u", seq_len(units))), 2))
  W[cbind(seq_len(units), seq_len(units) %% units + 1)] <- 2
  W[cbind(seq_len(units), (seq_len(units) + 1) %% units + 1)] <- 1
  W
}

noise <- function(periods, units = 1, seed = 1) {
  drop(matrix(withr::with_seed(seed, runif(periods * units, -1, 1)), periods))
}

interactive <- function(theta, units = 1) {
  names(theta) <- c("omega", "alpha1", "gamma1", "beta1")
  gab_model(~ own(1) + cross(1) + feedback(1), theta, units)
}

loglik <- function(fit) {
  as.numeric(logLik(fit))
}

# Every element within an absolute distance.
expect_near <- function(object, expected, within) {
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(abs(as.vector(object) - as.vector(expected))), within)
}

# Every estimate within four standard errors of the truth.
expect_recovers <- function(fit, truth) {
  testthat::expect_true(all(fit$status$converged))
  testthat::expect_lt(
    max(abs(coef(fit)[names(truth)] - truth) / sqrt(diag(vcov(fit)))[names(truth)]), 4
  )
}

flu_data <- function() {
  testthat::skip_if_not_installed("surveillance")
  flu <- get(utils::data("fluBYBW", package = "surveillance", envir = environment()))
  list(y = flu@observed, W = flu@neighbourhood == 1)
}

two_decays <- function(theta, units = 1) {
  names(theta) <- c("omega", "alpha1_weight", "alpha1_decay", "gamma1_weight", "gamma1_decay")
  gab_model(~ decay(own(1)) + decay(cross(1)), theta, units)
}

# A fit to the long data of `draw_loans()`.
fit_loans <- function(formula, data, link = "cloglog", ..., absorbing = TRUE) {
  gab(formula, data, c("loan", "month"), link, common = TRUE, ..., absorbing = absorbing)
}

quietly <- function(code) {
  suppressMessages(suppressWarnings(code, classes = "gab_warning"), classes = "gab_message")
}

# Long data in which units come and go in no order, with a stretch in which nobody is observed.
passing_units <- function(seed, counts = FALSE) {
  withr::local_seed(seed)
  span <- sample(3:25, 150, TRUE)
  first <- c(1, sample(70, 149, TRUE))
  rows <- data.frame(id = rep(seq_along(span), span), t = sequence(span, first))
  rows$x <- runif(nrow(rows))
  rows$n <- sample(2:6, nrow(rows), TRUE)
  rows$group <- c(rep("rare", 3), rep_len(c("a", "b"), 147))[sample(150)][rows$id]
  risk <- (0.1 + 0.2 * rows$x) * runif(150, 0.3, 1.7)[rows$id]
  rows$y <- if (counts) rpois(nrow(rows), 8 * risk) else rbinom(nrow(rows), 1, risk)
  rows$y[rows$t %in% 30:49 | runif(nrow(rows)) < 0.05] <- NA
  rows
}
