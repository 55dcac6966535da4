interactive_formula <- y ~ own(1) + cross(1) + feedback(1)

test_that("each family and link has the maximum and the Hessian of the plain-R likelihood", {
  skip_if_not_installed("numDeriv")
  for (kind in agreement_links) {
    data <- draw_sized(80, 4, kind[2], kind[1], size = 60)
    data$y[c(20, 101, 102)] <- NA
    data$n[c(20, 101, 102)] <- data$n[c(19, 100, 100)]
    data$w <- noise(80, 4) + 1.5
    data$kept <- noise(80, 4, seed = 2) > -0.8
    fit <- fit_sized(interactive_formula, data, kind[2], kind[1], weights = "w", subset = "kept")
    plain <- function(theta) sized_loglik(theta, data, kind[2], kind[1], data$w, data$kept)
    expect_equal(loglik(fit), plain(coef(fit)))
    expect_gt(loglik(fit), plain(c(data$truth, 0.2)))
    if (!any(nzchar(fit$status$constraints))) {
      covariance <- solve(-numDeriv::hessian(plain, coef(fit), method.args = list(d = 0.01, r = 2)))
      expect_equal(unname(vcov(fit, "hessian")), covariance, tolerance = 1e-3)
      expect_lt(max(abs(numDeriv::grad(plain, coef(fit))) * diag(covariance)^0.5), 0.02)
    }
  }
})

test_that("a cohort is its members, whichever terms read the others", {
  members <- draw_panel(300, 12)
  sizes <- c(a = 2, b = 4, c = 6)
  group <- rep(names(sizes), sizes)
  totals <- t(rowsum(t(members), group))
  pairs <- list(
    c(members ~ cross(1, by = group) + feedback(1), totals ~ own(1) + feedback(1)),
    c(members ~ decay(cross(1)), totals ~ decay(cross(1))),
    c(members ~ cross(1) + cross(1, of = "p"), totals ~ cross(1) + cross(1, of = "p"))
  )
  for (pair in pairs) {
    for (link in c("identity", "probit")) {
      each <- quietly(gab(pair[[1]], link = link, common = TRUE))
      fit <- quietly(gab(pair[[2]], link = link, common = TRUE, trials = sizes))
      expect_equal(loglik(fit) - sum(lchoose(sizes, t(totals[-1, ]))), loglik(each))
      expect_near(fitted(fit), fitted(each)[, c(1, 3, 7)], 1e-4)
    }
  }
})

test_that("an exposure's unit of measure changes no fitted count", {
  data <- draw_sized(100, 4, family = "poisson")
  for (link in c("identity", "log")) {
    fit <- fit_sized(interactive_formula, data, link, "negbin")
    for (scale in c(1e-7, 1e9)) {
      other <- fit_sized(interactive_formula, list(y = data$y, n = data$n * scale), link, "negbin")
      expect_equal(fitted(other), fitted(fit), tolerance = 1e-4)
      expect_equal(diag(vcov(other))[2:4], diag(vcov(fit))[2:4], tolerance = 1e-3)
    }
  }
})

test_that("the scale of the weights moves no estimate and no robust error", {
  y <- draw_panel(200, 5)
  fit <- gab(interactive_formula, list(y = y), common = TRUE, weights = 1:5)
  for (scale in c(1e-6, 1e6)) {
    other <- update(fit, weights = scale * 1:5)
    expect_equal(coef(other), coef(fit), tolerance = 1e-4)
    expect_equal(vcov(other, "robust"), vcov(fit, "robust"), tolerance = 1e-3)
  }
})

test_that("a unit of weight 2 is that unit twice, with random effects and with shocks too", {
  y <- draw_counts(40, 6) + outer(rep(1L, 40), 0:5)
  w <- c(2, 1, 3, 1, 1, 2)
  copies <- unname(y[, rep(1:6, w)])
  for (options in list(list(random = "omega"), list(common = TRUE, shocks = "common"))) {
    fit <- function(y, ...) quietly(do.call(poisar, c(y ~ own(1) + cross(1), options, list(...))))
    weighted <- fit(y, weights = w)
    repeated <- fit(copies)
    expect_equal(coef(weighted), coef(repeated), tolerance = 1e-4)
    expect_near(c(loglik(weighted), weighted$rho), c(loglik(repeated), repeated$rho), 1e-4)
    expect_equal(quietly(vcov(weighted)), quietly(vcov(repeated)), tolerance = 1e-3)
  }
})

test_that("robust errors and residuals are those of glm() with sampling weights", {
  skip_if_not_installed("sandwich")
  rows <- transform(as_long(draw_sized(50, 40, "logit")), w = noise(2000) + 1.5)
  rows$past <- c(NA, head(rows$y / rows$n, -1))
  fit <- gab(y ~ own(1), rows, c("id", "t"), "logit", TRUE, trials = n, weights = w)
  used <- rows[rows$t > 1, ]
  peer <- suppressWarnings(glm(cbind(y, n - y) ~ past, binomial, used, weights = w))
  expect_equal(sort(weights(fit)), sort(used$w))
  for (cluster in c("t", "id")) {
    expected <- sandwich::vcovCL(peer, used[[cluster]], type = "HC0", cadjust = FALSE)
    covariance <- vcov(fit, cluster = if (cluster == "t") "period" else "unit")
    expect_equal(unname(covariance), unname(expected), tolerance = 1e-4)
  }
  for (type in c("response", "pearson", "deviance")) {
    expect_near(residuals(fit, type, shape = "long")[rows$t > 1], residuals(peer, type), 1e-5)
  }
})

test_that("random intercepts of cohorts and of rates are glmer()'s", {
  skip_if_not_installed("lme4")
  withr::local_seed(1)
  rows <- expand.grid(t = 1:8, id = 1:30)
  rows <- transform(rows, n = sample(5:200, 240, TRUE), x = runif(240), b = rnorm(30, 0, 0.5)[id])
  rows$y <- rbinom(240, rows$n, plogis(-3 + rows$x + rows$b))
  fits <- list(
    gab(y ~ x, rows, c("id", "t"), "logit", random = "omega", trials = n),
    poisar(y ~ x, rows, c("id", "t"), "log", random = "omega", exposure = n)
  )
  peers <- list(
    lme4::glmer(cbind(y, n - y) ~ x + (1 | id), rows, binomial, nAGQ = 20),
    lme4::glmer(y ~ x + offset(log(n)) + (1 | id), rows, poisson, nAGQ = 20)
  )
  for (k in 1:2) {
    expect_near(coef(fits[[k]]), c(lme4::fixef(peers[[k]]), lme4::getME(peers[[k]], "theta")), 1e-3)
  }
})

test_that("a forecast keeps each unit's last size, or takes the sizes in newdata", {
  data <- draw_sized(60, 3, family = "poisson")
  future <- rbind(c(u1 = 10, u2 = 500, u3 = 50), c(20, 400, 90), c(30, 300, 10))
  for (family in c("binomial", "poisson")) {
    fit <- fit_sized(interactive_formula, data, family = family)
    for (given in list(NULL, list(n = future))) {
      n <- rbind(data$n, given$n %||% data$n[c(60, 60, 60), ])
      outcome <- function(t, rates) if (t <= 60) data$y[t, ] else rates * n[t, ]
      rate <- sum(data$y) / sum(data$n)
      path <- sized_recursion(coef(fit), "identity", n, 1 + 0 * n, rate, outcome)
      means <- (if (family == "binomial") path$rates else path$y)[61:63, ]
      expect_near(predict(fit, given, h = 3), means, 1e-8)
      expect_near(predict(fit, given, h = 3, type = "total")$mean, rowSums(path$y[61:63, ]), 1e-8)
      paths <- lapply(simulate(fit, 2000, 1, newdata = given, h = 3), function(path) path$y[3, ])
      expect_near(rowMeans(simplify2array(paths)) / sqrt(path$y[63, ]), sqrt(path$y[63, ]), 0.1)
    }
  }
})

test_that("new rows without their changing sizes get a message, and advance() refuses them", {
  data <- draw_sized(60, 3)
  fit <- fit_sized(y ~ own(1), lapply(data[1:2], head, 58))
  later <- lapply(data[1:2], tail, 2)
  expect_message(predict(fit, unname(later$y)), "lacks `n`", class = "gab_message")
  expect_error(advance(fit, unname(later$y)), "lacks `n`", class = "gab_error")
  refitted <- advance(fit, lapply(later, unname), refit = TRUE)
  expect_equal(logLik(refitted), logLik(fit_sized(y ~ own(1), data)))
})

test_that("a unit whose future size is 0 is absent", {
  data <- draw_sized(60, 3)
  fit <- fit_sized(y ~ cross(1), data)
  future <- list(n = rbind(c(u1 = 50, u2 = 0, u3 = 70), c(50, 0, 70)))
  without <- predict(fit, future, h = 2, type = "total", seed = 1, units = c("u1", "u3"))
  total <- predict(fit, future, h = 2, type = "total", seed = 1)
  expect_equal(total, without, ignore_attr = "history")
})

test_that("weights do not weight a forecast's total", {
  y <- draw_panel(100, 4)
  fit <- gab(y ~ own(1), common = TRUE, weights = 1:4)
  expect_equal(predict(fit, h = 1, type = "total")$mean, sum(predict(fit, h = 1)))
})

test_that("rows outside the subset tell nothing about random effects, however they are given", {
  rows <- transform(as_long(draw_sized(20, 8)), y = y + 2 * (id < "u5"), kept = t != 19)
  fit <- quietly(gab(
    y ~ 1, rows[rows$t < 19, ], c("id", "t"), "logit",
    random = "omega", trials = n, subset = kept
  ))
  expect_near(predict(fit, rows[rows$t >= 19, ])[2, ], predict(fit, h = 1), 1e-8)
  expect_near(predict(advance(fit, rows[rows$t == 19, ]), h = 1), predict(fit, h = 1), 1e-8)
})

test_that("a specified model has the moments of its simulated counts", {
  theta <- c(omega = 0.02, alpha1 = 0.3, gamma1 = 0.2, beta1 = 0.3)
  sizes <- c(small = 5, large = 200)
  formula <- interactive_formula[-2]
  cohorts <- gab_model(formula, theta, trials = sizes)
  for (model in list(cohorts, poisar_model(formula, theta, exposure = sizes))) {
    y <- simulate(model, seed = 1, n = 1e5)[[1]]$y
    moments <- stationary_moments(model, lags = 1)
    expect_equal(moments$mean, 0.1 * sizes)
    expect_near(colMeans(y) / moments$mean, c(1, 1), 0.02)
    expect_near(apply(y, 2, var) / moments$variance, c(1, 1), 0.03)
    expect_near(var(rowSums(y)) / moments$total$variance, 1, 0.03)
  }
})

test_that("a specified model may take its sizes from newdata", {
  model <- gab_model(~ own(1), c(omega = 0.5, alpha1 = 0), trials = "firms")
  y <- simulate(model, seed = 1, n = 3, newdata = list(firms = c(1e6, 2e6, 4e6)))[[1]]$y
  expect_near(y / 1e6, c(0.5, 1, 2), 0.01)
  expect_error(simulate(model, n = 3), "`firms`", class = "gab_error_newdata")
})

test_that("a backtest scores the counts with their own sizes", {
  data <- draw_sized(60, 3)
  test <- backtest(fit_sized(y ~ own(1), data), initial = 50, every = 10)
  early <- fit_sized(y ~ own(1), lapply(data[1:2], head, 50))
  chances <- cbind(1, c(data$y[50:59, ] / data$n[50:59, ])) %*% coef(early)
  y <- c(data$y[51:60, ])
  n <- c(data$n[51:60, ])
  expect_near(test$forecasts, chances, 1e-8)
  expect_equal(test$losses["model", "log"], -mean(dbinom(y, n, chances, log = TRUE)))
  expect_near(test$total$mean, rowSums(matrix(n * chances, 10)), 1e-6)
})

test_that("the marginal effect of a covariate on cohorts is that on their members", {
  members <- draw_panel(200, 6)
  x <- noise(200)
  totals <- cbind(a = members[, 1], b = rowSums(members[, -1]))
  each <- marginal_effects(gab(members ~ x, link = "logit", common = TRUE), horizon = "impact")
  fit <- gab(totals ~ x, link = "logit", common = TRUE, trials = c(1, 5))
  expect_equal(marginal_effects(fit, horizon = "impact")$estimate, each$estimate, tolerance = 1e-6)
})

test_that("a weighted sample of the loans that survive recovers the book's hazard", {
  book <- draw_loans(8000, 40, rate = 0.01, gamma = 10)
  defaulted <- book$loan %in% book$loan[book$default == 1]
  book$w <- ifelse(defaulted, 1, 10)
  sampled <- book[defaulted | book$loan %% 10 == 0, ]
  formula <- default ~ cross(1, by = sector) + ltv + x
  fit <- fit_loans(formula, sampled, weights = "w")
  errors <- sqrt(diag(vcov(fit, cluster = "unit")))
  expect_lt(max(abs(coef(fit) - attr(book, "truth")[names(coef(fit))]) / errors), 3)
  expect_false(any(grepl("overdispersed", summary(fit)$notes)))
  expect_gt(coef(fit_loans(formula, sampled))[["omega"]], coef(fit)[["omega"]] + 1)
})
