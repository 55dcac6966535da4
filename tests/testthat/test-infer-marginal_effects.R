# A logit series in plain R. `flip` is NA, or what own(1) is to read in place of the outcome.
logit_series <- function(theta, x, uniforms, flip = NA * x) {
  p <- y <- numeric(length(x))
  eta <- 0
  for (t in seq_along(x)[-1]) {
    read <- if (is.na(flip[t])) y[t - 1] else flip[t]
    eta <- theta[1] + theta[2] * read + theta[3] * eta + theta[4] * x[t]
    p[t] <- plogis(eta)
    y[t] <- uniforms[t] < p[t]
  }
  list(y = y, p = p)
}

test_that("on impact they are glm()'s by hand, with its delta-method errors", {
  skip_if_not_installed("numDeriv")
  data <- data.frame(
    y = draw_panel(600, 1, seed = 3)[, 1], x = noise(600), z = 1.2 + noise(600, 1, 2),
    g = gl(3, 1, 600)
  )
  lagged <- transform(data, alpha1 = c(NA, y[-600]), old = c(NA, z[-600]))[-1, ]
  for (link in c("logit", "probit", "cloglog")) {
    fit <- gab(y ~ own(1) * x + x * g + I(x^2) + z + log(z) + lag(z, 1), data, link = link)
    formula <- y ~ alpha1 * x + x * g + I(x^2) + z + log(z) + old
    other <- glm(formula, binomial(link), lagged, epsilon = 1e-12)
    by_hand <- function(theta) {
      other$coefficients <- theta
      at <- function(...) mean(predict(other, modifyList(lagged, list(...)), type = "response"))
      slope <- function(name) {
        moved <- function(by) do.call(at, setNames(list(lagged[[name]] + by), name))
        (moved(1e-4) - moved(-1e-4)) / 2e-4
      }
      level <- function(k) at(g = factor(k, 1:3))
      c(
        at(alpha1 = 1) - at(alpha1 = 0), slope("x"), level(2) - level(1), level(3) - level(1),
        slope("z"), slope("old")
      )
    }
    found <- subset(marginal_effects(fit, nsim = 1, seed = 1), horizon == "impact")
    expect_equal(found$term, c("alpha1", "x", "g2", "g3", "z", "lag(z, 1)"))
    expect_near(found$estimate, by_hand(coef(other)), 1e-4)
    slopes <- numDeriv::jacobian(by_hand, coef(other), method = "simple")
    expect_near(
      found$std.error / sqrt(diag(slopes %*% vcov(other) %*% t(slopes))), rep(1, 6), 0.005
    )
    expect_equal(found$conf.high, found$estimate + qnorm(0.975) * found$std.error)
  }
})

test_that("under the identity link the long run is the coefficient over one less the persistence", {
  y <- draw_counts(400, 4)
  x <- noise(400)
  fit <- poisar(y ~ own(1) + cross(1) + feedback(1) + x + lag(x, 1), common = TRUE)
  found <- marginal_effects(fit, type = "robust")
  theta <- coef(fit)
  room <- 1 - sum(theta[2:4])
  expect_named(found, c("term", "horizon", "estimate", "std.error", "conf.low", "conf.high"))
  expect_equal(found$estimate[found$horizon == "impact"], unname(theta[c(2, 3, 5, 6)]))
  expect_equal(effect(found, "x", "long run"), sum(theta[5:6]) / room)
  expect_equal(effect(found, "alpha1", "long run"), theta[[2]] / room)
  slopes <- c(0, rep(sum(theta[5:6]) / room^2, 3), 1 / room, 1 / room)
  expect_equal(
    effect(found, "x", "long run", "std.error"), sqrt(c(slopes %*% vcov(fit, "robust") %*% slopes)),
    tolerance = 1e-3
  )
  one <- poisar(y[, 1] ~ decay(own(1)) + decay(x), fixed = c(x_decay = 0.5))
  found <- marginal_effects(one)
  expect_equal(effect(found, "alpha1", "long run"), sum(impulse_response(one, h = 400)))
  expect_equal(effect(found, "x"), coef(one)[["x_weight"]] / 2)
})

test_that("with feedback they agree with a long simulation in plain R", {
  x <- noise(3000)
  y <- logit_series(c(-1.2, 1.2, 0.4, 0.6), x, withr::with_seed(2, runif(3000)))$y
  fit <- gab(y ~ own(1) + feedback(1) + x, link = "logit")
  found <- marginal_effects(fit, seed = 1)
  x <- rep(x, 100)
  uniforms <- withr::with_seed(3, runif(length(x)))
  total <- function(...) sum(logit_series(coef(fit), ..., uniforms = uniforms)$p)
  shifted <- (total(x + 0.05) - total(x - 0.05)) / 0.1 / length(x)
  expect_equal(effect(found, "x", "long run"), shifted, tolerance = 0.03)
  chosen <- ifelse(seq_along(x) %% 37 == 0, 1, NA)
  flipped <- (total(x, flip = chosen) - total(x, flip = 0 * chosen)) / sum(chosen, na.rm = TRUE)
  expect_equal(effect(found, "alpha1", "long run"), flipped, tolerance = 0.06)
  expect_identical(found, marginal_effects(fit, seed = 1))
})

test_that("a Markov chain has its closed form, and its error", {
  y <- draw_panel(1500, 1, c(0.1, 0.4, 0, 0))
  exact <- marginal_effects(gab(y ~ own(1)))
  found <- marginal_effects(gab(y ~ own(1), link = "probit"), seed = 1)
  expect_near(found$estimate / exact$estimate, c(1, 1), 0.03)
  expect_near(found$std.error / exact$std.error, c(1, 1), 0.1)
})

test_that("a term that decays has the effects of the same model with feedback", {
  y <- logit_series(c(-1.3, 1, 0.5, 0), numeric(3000), withr::with_seed(2, runif(3000)))$y
  found <- lapply(c(y ~ own(1) + feedback(1), y ~ decay(own(1))), function(formula) {
    marginal_effects(gab(formula, link = "logit"), seed = 1)
  })
  expect_near(found[[2]]$estimate / found[[1]]$estimate, c(1, 1), 0.04)
  expect_near(found[[2]]$std.error / found[[1]]$std.error, c(1, 1), 0.15)
})

test_that("units' own coefficients, endemic terms and absorbing events have effects", {
  y <- draw_panel(300, 3)
  x <- noise(300, 3, seed = 2)
  found <- marginal_effects(gab(y ~ x, link = "logit"))
  each <- lapply(1:3, function(i) marginal_effects(gab(y[, i] ~ x[, i], link = "logit")))
  expect_near(found$estimate, rowMeans(sapply(each, `[[`, "estimate")), 1e-6)
  expect_near(found$std.error, sqrt(rowSums(sapply(each, `[[`, "std.error")^2)) / 3, 1e-5)

  counts <- draw_counts(300, 3)
  fit <- poisar(counts ~ own(1) + endemic(~x), common = TRUE)
  theta <- coef(fit)
  slope <- mean(exp(theta[[2]] + theta[[3]] * x[-1, ])) * theta[[3]]
  expect_near(marginal_effects(fit)$estimate[3:4], slope / c(1, 1 - theta[[1]]), 1e-6)

  loans <- fit_loans(default ~ ltv, draw_loans(400, 30), "logit")
  p <- fitted(loans, shape = "long")
  expect_near(marginal_effects(loans)$estimate, mean(p * (1 - p)) * coef(loans)[["ltv"]], 1e-6)
})

test_that("a long run that is not there is NA, with a warning", {
  fit <- gab(train[1:1500, 1:20] ~ own(1) + cross(1) + feedback(1), link = "logit", common = TRUE)
  expect_warning(found <- marginal_effects(fit, seed = 1), class = "gab_warning_nonstationary")
  expect_equal(is.na(found$estimate), found$horizon == "long run")
  y <- draw_counts(100, 1)
  expect_error(marginal_effects(poisar(y ~ 1)), class = "gab_error_argument")
  x <- noise(100)
  curved <- poisar(y ~ x + nonlinear(a * sqrt(y), c(a = 0.5)))
  expect_message(found <- marginal_effects(curved, nsim = 1, seed = 1), "left out")
  expect_equal(found$term, c("x", "x"))
})

test_that("only the horizons that are asked for are computed", {
  fit <- fit_effect_data(y ~ own(1) + x + lag(x, 1), draw_effect_data(), "identity")
  both <- marginal_effects(fit)
  for (horizon in c("impact", "long run")) {
    found <- marginal_effects(fit, horizon = horizon)
    expect_equal(found, both[both$horizon == horizon, ], ignore_attr = TRUE)
  }
  for (horizon in list("soon", character(), 1, NA_character_)) {
    expect_error(marginal_effects(fit, horizon = horizon), class = "gab_error_argument")
  }
  loans <- fit_loans(default ~ ltv, draw_loans(100, 30))
  expect_error(marginal_effects(loans, horizon = "long run"), class = "gab_error_absorbing")
  # A simulation would draw random numbers.
  fit <- fit_effect_data(y ~ own(1) + x, draw_effect_data())
  withr::local_seed(1)
  before <- .Random.seed
  impacts(fit)
  expect_identical(.Random.seed, before)
})

test_that("a factor of many levels has the long run of a Markov chain", {
  skip_if_not_installed("numDeriv")
  data <- draw_effect_data(120, 8)
  for (link in c("identity", "logit")) {
    fit <- fit_effect_data(y ~ own(1) + factor(id), data, link)
    by_hand <- function(theta) {
      p <- function(past) make.link(link)$linkinv(theta[1] + theta[2] * past + c(0, theta[-(1:2)]))
      means <- p(0) / (1 - p(1) + p(0))
      means[-1] - means[1]
    }
    found <- marginal_effects(fit, nsim = 1, seed = 1, horizon = "long run")[-1, ]
    jacobian <- numDeriv::jacobian(by_hand, coef(fit))
    expect_near(found$estimate, by_hand(coef(fit)), 5e-4)
    expect_near(found$std.error, sqrt(diag(jacobian %*% vcov(fit) %*% t(jacobian))), 1e-3)
  }
})

test_that("a lasting change reaches every lag, product and average", {
  data <- draw_effect_data()
  lagged <- transform(data, x1 = earlier(data, "x"))
  together <- structure(width = 2e-5, function(data, side) {
    nudge("x")(nudge("x1")(data, side), side)
  })
  found <- marginal_effects(fit_effect_data(y ~ x + lag(x, 1):z, data), horizon = "long run")
  expect_glm_effects(found, y ~ x + x1:z, lagged, list(x = together, z = nudge("z")))

  fit <- poisar(k ~ decay(f), data, c("id", "t"), "log", common = TRUE, fixed = c(
    "f12:00_decay" = 0.5, "f[1,2)_decay" = 0.7
  ))
  theta <- coef(fit)
  found <- marginal_effects(fit, horizon = "long run")
  expect_near(found$estimate, exp(theta[1]) * expm1(theta[c(2, 4)]), 1e-6)

  # With feedback alone, the predictor of a dummy's two sides settles at two constants.
  fit <- fit_effect_data(y ~ feedback(1) + d * lag(d, 1), data, fixed = c(beta1 = 0.5))
  theta <- coef(fit)
  expected <- diff(plogis(2 * (theta[[1]] + c(0, sum(theta[3:5])))))
  expect_near(marginal_effects(fit, horizon = "long run")$estimate, expected, 1e-6)
})
