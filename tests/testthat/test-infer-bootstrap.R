replicates <- function(fit, paths) {
  run_paths(fit, resimulation_design(fit), fit$panel$periods, paths, c(1, 2))
}

test_that("a replicate has the means that the likelihood gives its outcomes", {
  W <- ring(5)
  x <- noise(40, 5)
  theta <- c(
    omega = 0.1, alpha1 = 0.1, gamma2 = 0.2, gamma1_W = 0.2, delta1 = 0.1, beta1 = 0.2, x = 0.05
  )
  formula <- y ~ own(1) + cross(2) + net(W) + cross(1, of = "p") + feedback(1) + x
  for (link in c("identity", "logit", "log")) {
    y <- with_missing(if (link == "log") draw_counts(40, 5) else draw_panel(40, 5), 0.3)
    fit <- (if (link == "log") poisar else gab)(formula, link = link, fixed = theta)
    path <- replicates(fit, 1)[[1]]
    expect_equal(is.na(path$y), unname(is.na(y)))
    expected <- oracle_means(path$y, theta, link, W, list(x = x), fit$initial_means)
    expect_equal(path$mean[!is.na(y)], expected[!is.na(y)])
  }
})

test_that("a replicate's first rows follow the covariates, or keep their outcomes", {
  x <- rbind(1:6, 6:1) / 10
  y <- matrix(0:1, 2, 6)
  static <- gab(y ~ x, fixed = c(omega = 0.1, x = 1))
  expect_equal(replicates(static, 1)[[1]]$mean, 0.1 + x)
  y <- with_missing(draw_counts(20, 4))
  dynamic <- poisar(y ~ own(1), common = TRUE)
  first <- cbind(apply(!is.na(y), 2, which.max), 1:4)
  expect_equal(replicates(dynamic, 1)[[1]]$y[first], y[first])
})

test_that("the bootstrap of a panel whose units come and go agrees with the Wald interval", {
  withr::local_seed(1)
  y <- matrix(NA, 2000, 20)
  p <- rep(0.2, 20)
  for (t in 1:2000) {
    y[t, ] <- ifelse(rep(1:4, 5) %in% ceiling(c(t, t - 20) / 500), rbinom(20, 1, p), NA)
    p <- 0.05 + 0.4 * mean(y[t, ], na.rm = TRUE) + 0.3 * p
  }
  fit <- gab(y ~ cross(1) + feedback(1), common = TRUE)
  ends <- confint(fit, "gamma1", method = "bootstrap", nsim = 79, seed = 1)
  expect_near(ends, confint(fit, "gamma1"), 0.03)
})

test_that("a ragged replicate is the one that stepping through every unit gives", {
  index <- c("id", "t")
  events <- passing_units(1)
  counts <- passing_units(2, counts = TRUE)
  loans <- events[ave(events$y %in% 1, events$id, FUN = cumsum) - events$y %in% 1 == 0, ]
  cohorts <- transform(counts, y = pmin(y, n))
  strong <- c(alpha1 = 1, gamma1 = 3, beta1 = 0.5)
  fits <- suppressMessages(suppressWarnings(list(
    gab(y ~ own(1) + cross(1) + feedback(1) + x, events, index, "logit", TRUE, fixed = strong),
    gab(y ~ own(1) + cross(1) + feedback(1), events, index, common = TRUE, init = "marginal"),
    gab(y ~ own(9) + cross(2, by = group) + lag(x, 2), events, index, "logit", TRUE),
    gab(y ~ decay(cross(1)) + decay(own(1)), events, index, "logit", by_unit = "omega"),
    gab(y ~ own(1) + feedback(1), events, index, "logit", random = "omega"),
    gab(y ~ own(1) + cross(1, of = "p"), events, index, "logit", TRUE),
    gab(y ~ cross(1), loans, index, "cloglog", TRUE, fixed = strong[2], absorbing = TRUE),
    gab(y ~ own(1) + cross(1), cohorts, index, "logit", TRUE, trials = n),
    poisar(y ~ own(1) + cross(1), counts, index, "log", common = TRUE, weights = n),
    poisar(y ~ epidemic(cross(1), ~x) + own(1), counts, index, common = TRUE, exposure = n)
  )))
  for (fit in fits) {
    design <- resimulation_design(fit)
    expect_true(is_ragged(design$horizon))
    for (rho in c(0, 0.3)) {
      fit$rho <- rho
      whole <- lapply(replicates(fit, 1:20), function(path) on_cells(path$y, design$horizon))
      expect_identical(lapply(redraw_outcomes(fit, design, 1:20, c(1, 2)), cell_values), whole)
    }
  }
})
