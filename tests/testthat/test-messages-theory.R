test_that("as_gab() explains what it cannot convert", {
  theta <- c(omega = 1, alpha1 = 0.8)
  counts <- poisar_model(~ own(1), theta)
  binary <- interactive(c(0.1, 0, 0, 0), 2)
  crossed <- poisar_model(~ cross(1), c(omega = 1, gamma1 = 0.5))
  product <- poisar_model(~ own(1) + own(1):x, c(theta, `own(1):x` = 0.1))
  dispersed <- poisar_model(~ own(1), c(theta, dispersion = 0.3), family = "negbin")
  expect_snapshot({
    show_conditions(as_gab(binary, 4))
    show_conditions(as_gab(counts))
    show_conditions(as_gab(counts, 4))
    show_conditions(as_gab(counts, shares = c(1, -1, 1)))
    show_conditions(as_gab(crossed, 50))
    show_conditions(as_gab(product, 50))
    show_conditions(as_gab(dispersed, 50))
  })
})

test_that("poisson_limit() says when the limit is poor or unknown", {
  logit <- gab_model(~1, c(omega = -3), link = "logit")
  uneven <- gab_model(~ own(1), cbind(omega = 0.01, alpha1 = c(0.1, 0.2)))
  negative <- gab_model(~ cross(1), c(omega = 0.01, gamma1 = -0.01), 9)
  steep <- gab_model(~ nonlinear(sqrt(y_mean) / 2), c(omega = 0.001), 50)
  frequent <- interactive(c(0.05, 0.1, 0.2, 0.6), 5)
  covariate <- gab_model(~x, c(omega = 0.01, x = 0.01), 50)
  y <- simulate(gab_model(~1, c(omega = 0.05), 20), n = 100, rho = 0.5, seed = 1)[[1]]$y
  shocked <- gab(y ~ 1, common = TRUE, shocks = "common")
  expect_snapshot({
    show_conditions(poisson_limit(logit))
    show_conditions(poisson_limit(uneven, finite = TRUE))
    show_conditions(poisson_limit(negative))
    show_conditions(poisson_limit(steep))
    show_conditions(poisson_limit(frequent))
    show_conditions(poisson_limit(shocked))
    show_conditions(poisson_limit(covariate))
  })
})

test_that("stationary_mean() says when there is no long run to rely on", {
  unit_root <- interactive(c(0, 0.1, 0.3, 0.6), 4)
  explosive <- poisar_model(~ own(1), c(omega = 1, alpha1 = 1.1))
  two_solutions <- gab_model(~ nonlinear(0.98 * plogis(20 * (p - 0.5))), c(omega = 0.01), 200)
  trending <- poisar_model(~ trend(), c(omega = 1, `trend()` = 0.01))
  seasonal <- poisar_model(
    ~ x + season(12), c(omega = 3, x = 1, `season(12)sin1` = 1, `season(12)cos1` = 0)
  )
  y <- rep(c(10, 30), 25)
  fixed <- c(omega = -2.3, alpha1 = 20)
  tipping <- quietly(gab(y ~ own(1), link = "probit", fixed = fixed, trials = 1000))
  expect_snapshot({
    show_conditions(stationary_mean(unit_root))
    show_conditions(stationary_mean(explosive))
    show_conditions(stationary_mean(two_solutions, nsim = 2, seed = 1))
    show_conditions(stationary_mean(trending))
    show_conditions(stationary_mean(seasonal, list(x = 1:5)))
    show_conditions(stationary_mean(tipping, nsim = 2, n = 100, seed = 1))
  })
})

test_that("stationary_moments() says why a model has no moments in closed form", {
  logged <- poisar_model(~ own(1), c(omega = 1, alpha1 = 0.5), link = "log")
  covariate <- poisar_model(~x, c(omega = 1, x = 0.5))
  large <- interactive(c(0.05, 0.1, 0.2, 0.6), 2000)
  explosive <- poisar_model(~ own(1), c(omega = 1, alpha1 = 1.1))
  heavy <- poisar_model(~ own(1), c(omega = 1, alpha1 = 0.9, dispersion = 1), family = "negbin")
  expect_snapshot({
    show_conditions(stationary_moments(logged))
    show_conditions(stationary_moments(covariate, newdata = list(x = 1:3)))
    show_conditions(stationary_moments(large))
    show_conditions(stationary_moments(explosive))
    show_conditions(stationary_moments(heavy))
  })
})

test_that("stationary_moments() gives up near a unit root", {
  slow <- poisar_model(~ own(1), c(omega = 1, alpha1 = 0.99999))
  # The real limit of 200,000 moving-average weights takes many seconds to reach.
  products <- weight_products
  environment(products) <- list2env(
    list(seq_len = function(n) base::seq_len(min(n, 100))),
    parent = environment(weight_products)
  )
  expect_snapshot({
    show_conditions(products(linear_maps(slow), present = TRUE, lags = 1, sizes = 1))
  })
})

test_that("stability() says why an assumption cannot be checked", {
  theta <- c(omega = 0.1, alpha1 = 0.2)
  custom <- gab_model(~ custom(function(p, y, theta) p / 2))
  counts <- poisar_model(~ own(1) + nonlinear(0.1 * sqrt(p)), theta)
  steep <- gab_model(~ own(1) + nonlinear(0.1 * sqrt(p)), theta)
  product <- poisar_model(~ own(1) + own(1):x, c(theta, `own(1):x` = 0.1))
  logit <- gab_model(~ own(1) + feedback(1), c(theta, beta1 = 0.5), link = "logit")
  logged <- poisar_model(~ own(1:2), c(theta, alpha2 = -0.9), link = "log")
  W <- list(ring(4), t(ring(4)))
  changing <- poisar_model(~ net(W), c(omega = 1, gamma1_W = 1.1))
  decaying <- gab_model(~ decay(own(1)), c(omega = 0.1, alpha1_weight = 0.2, alpha1_decay = 0.5))
  expect_snapshot({
    stability(custom)
    writeLines(stability(counts)$reason)
    writeLines(stability(steep)$reason)
    writeLines(stability(product)$reason)
    writeLines(stability(logit)$reason)
    writeLines(stability(logged)$reason)
    writeLines(stability(changing)$reason)
    stability(decaying)
  })
})

test_that("coupling() describes its result, and refuses a single start", {
  model <- gab_model(~ feedback(1), c(omega = 0.1, beta1 = 0.8))
  expect_snapshot({
    coupling(model, n = 5, nsim = 1, seed = 1)
    show_conditions(coupling(model, init = 0.5))
  })
})

test_that("responses, reproduction numbers and random effects need a suitable model", {
  model <- interactive(c(0.05, 0.1, 0.2, 0.6), 3)
  y <- draw_counts(30, 3)
  y[25:30, 2] <- NA
  fit <- poisar(y ~ own(1), common = TRUE)
  logged <- poisar_model(~ own(1), c(omega = 1, alpha1 = 0.5), link = "log")
  expect_snapshot({
    show_conditions(impulse_response(model, level = 0.9))
    show_conditions(impulse_response(fit, "u2"))
    show_conditions(reproduction_number(logged))
    show_conditions(ranef(fit))
  })
})
