# The score statistic of some added covariates, from the oracle's numerical derivatives.
oracle_score <- function(fit, y, added, link = "identity") {
  theta <- coef(fit, matrix = TRUE)
  place <- flat_positions(fit)
  means <- function(p) {
    moved <- cbind(
      array(p[place], dim(theta), dimnames(theta)), t(replicate(ncol(y), p[1:2 + max(place)]))
    )
    colnames(moved)[ncol(theta) + 1:2] <- c("a", "b")
    x <- lapply(added, matrix, nrow(y), ncol(y))
    c(oracle_means(y, moved, link, x = x, level = fit$initial_means))
  }
  at <- c(coef(fit), 0, 0)
  scored <- c(scored_cells(fit))
  mean <- means(at)[scored]
  sd <- sqrt(mean * if (is_binary(fit)) 1 - mean else 1)
  slopes <- numDeriv::jacobian(means, at, "simple", method.args = list(eps = 1e-7))[scored, ] / sd
  explained <- function(columns) sum(qr.fitted(qr(slopes[, columns]), (c(y)[scored] - mean) / sd)^2)
  explained(seq_along(at)) - explained(seq_len(max(place)))
}

test_that("the statistic at known periods is the score test of the added covariates", {
  skip_if_not_installed("numDeriv")
  y <- draw_panel(150, 3)
  y[1:30, 2] <- NA
  added <- list(a = (1:150 >= 20) * 0.9^pmax(1:150 - 20, 0), b = 0 + (1:150 >= 90))
  for (link in c("identity", "logit")) {
    for (common in list(TRUE, FALSE, c("beta1", "gamma1"))) {
      fit <- suppressWarnings(
        gab(y ~ own(1) + cross(1) + feedback(1), link = link, common = common)
      )
      found <- intervention_test(fit, c(20, 90), c(0.9, 1), nsim = 0)
      expect_equal(
        found$statistic, oracle_score(fit, y, added, link), tolerance = 2e-3, ignore_attr = TRUE
      )
      expect_equal(found$p.value, pchisq(found$statistic[[1]], 2, lower.tail = FALSE))
    }
  }
})

test_that("without feedback it is glm()'s Rao test", {
  y <- draw_counts(200, 1)[, 1]
  shift <- 2:200 >= 120
  rao <- anova(glm(y[-1] ~ log1p(y[-200]) + shift, poisson, epsilon = 1e-12), test = "Rao")$Rao[3]
  found <- intervention_test(poisar(y ~ own(1), link = "log"), 120, nsim = 0)
  expect_near(found$statistic, rao, 1e-3)
})

test_that("a search has each period's own statistic, in every kind of model", {
  y <- with_missing(draw_panel(120, 4))
  x <- noise(120)
  fits <- suppressWarnings(list(
    gab(y ~ own(1) + feedback(c(1, 3)) + x, link = "probit", common = "beta3"),
    gab(y ~ own(1) + cross(1, of = "p") + feedback(1), common = TRUE),
    gab(y ~ decay(own(1)), common = TRUE),
    poisar(y ~ nonlinear(a * sqrt(y), c(a = 0.1), 0, 1) + feedback(1), family = "negbin"),
    fit_loans(default ~ feedback(1) + ltv, draw_loans(300, 40))
  ))
  for (fit in fits) {
    for (decay in c(0, 0.7, 1)) {
      search <- intervention_test(fit, decay = decay, nsim = 0, among = c(5, 12, 33))
      each <- function(at) suppressWarnings(intervention_test(fit, at, decay, 0))$statistic[[1]]
      expect_equal(search$statistics$statistic, vapply(c(5, 12, 33), each, 0), tolerance = 1e-6)
      expect_identical(search$p.value, NA_real_)
    }
  }
})

test_that("tscount's statistics are matched at its estimates", {
  skip_if_not_installed("tscount")
  at_estimates <- function(lags) {
    theirs <- tscount::tsglm(tscount::campy, list(past_obs = 1, past_mean = lags))
    held <- setNames(coef(theirs), c("omega", "alpha1", paste0("beta", lags)))
    poisar(tscount::campy ~ own(1) + feedback(lags), init = "marginal", fixed = held)
  }
  expect_warning(
    joint <- intervention_test(at_estimates(c(7, 13)), c(84, 100), c(1, 0), nsim = 0),
    class = "gab_warning_overdispersion"
  )
  expect_near(joint$statistic, 147.66, 0.01)
  fit <- at_estimates(13)
  found <- lapply(1:0, function(decay) {
    intervention_test(fit, decay = decay, nsim = 0, among = 20:130)
  })
  expect_near(vapply(found, `[[`, 0, "statistic"), c(45.35, 113.10), 0.01)
  expect_equal(vapply(found, `[[`, 0, "estimate"), c(84, 100))
})

test_that("a shift is found and dated, and none is found where there is none", {
  y <- rbind(draw_panel(300, 6), draw_panel(200, 6, c(0.09, 0.15, 0.15, 0.55), seed = 2))
  rownames(y) <- format(as.Date("2020-01-01") + 0:499)
  fit <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
  found <- intervention_test(fit, nsim = 39, seed = 1)
  expect_s3_class(found, "htest")
  expect_equal(found$p.value, 1 / 40)
  expect_near(found$estimate, 301, 15)
  expect_named(found$estimate, rownames(y)[found$estimate])
  expect_identical(found, intervention_test(fit, nsim = 39, seed = 1))
  for (at in list(as.Date("2020-10-27"), "2020-10-27")) {
    expect_equal(intervention_test(fit, at, nsim = 0), intervention_test(fit, 301, nsim = 0))
  }
  calm <- update(fit, y[1:300, ] ~ .)
  expect_gt(intervention_test(calm, nsim = 39, seed = 1)$p.value, 0.05)
})

test_that("years name periods, and what names none is refused", {
  y <- ts(draw_counts(60, 1)[, 1], start = 1950)
  fit <- poisar(y ~ own(1))
  expect_equal(intervention_test(fit, 1980, nsim = 0), intervention_test(fit, 31, nsim = 0))
  for (bad in list(
    list(at = 61), list(at = 2.5), list(at = NA), list(at = integer()), list(at = 1),
    list(at = c(9, 9)), list(at = 1, decay = 0), list(decay = 2), list(decay = 0:1),
    list(at = 9, among = 9), list(among = 2), list(nsim = -1)
  )) {
    expect_error(do.call(intervention_test, c(list(fit), bad)), class = "gab_error_argument")
  }
  expect_error(intervention_test(interactive(c(0.1, 0.1, 0.1, 0.1))), "must be a fit")
})

test_that("ragged long data have the statistics of the same data in wide form", {
  rows <- passing_units(3, counts = TRUE)
  wide <- matrix(NA_real_, max(rows$t), max(rows$id))
  wide[cbind(rows$t, rows$id)] <- rows$y
  fits <- quietly(list(
    poisar(y ~ own(1) + feedback(1), rows, c("id", "t"), common = TRUE, fixed = c(beta1 = 0.4)),
    poisar(wide ~ own(1) + feedback(1), common = TRUE, fixed = c(beta1 = 0.4))
  ))
  expect_true(is_ragged(outcome_cells(fits[[1]]$panel)))
  for (decay in c(0, 0.7, 1)) {
    found <- lapply(fits, intervention_test, decay = decay, nsim = 0, among = c(10, 25, 60))
    expect_equal(found[[1]]$statistics$statistic, found[[2]]$statistics$statistic, tolerance = 1e-5)
  }
  found <- lapply(fits, linearity_test, "smooth", nsim = 0)
  expect_equal(found[[1]]$statistics, found[[2]]$statistics, tolerance = 1e-5)
})
