test_that("a simulated long-run mean is right near a unit root", {
  logit <- gab_model(~ feedback(1), c(omega = -3e-4, beta1 = 0.9999), link = "logit")
  expect_near(expect_no_warning(stationary_mean(logit, nsim = 2, seed = 1)), plogis(-3), 1e-4)
  counts <- poisar_model(~ feedback(1), c(omega = 0.002, beta1 = 0.999), link = "log")
  expect_near(stationary_mean(counts, nsim = 2, seed = 1), exp(2), 2e-3)
  hidden <- gab_model(~ nonlinear(0.9995 * p), c(omega = 5e-5))
  expect_near(stationary_mean(hidden, nsim = 2, seed = 1), 0.1, 1e-4)
})

test_that("one that still depends on the start says so", {
  slow <- gab_model(~ feedback(1), c(omega = -3e-6, beta1 = 1 - 1e-6), 200, link = "logit")
  expect_warning(stationary_mean(slow, nsim = 2, seed = 1), class = "gab_warning_burn_in")
  two_solutions <- gab_model(~ nonlinear(0.98 * plogis(20 * (p - 0.5))), c(omega = 0.01), 200)
  expect_warning(stationary_mean(two_solutions, nsim = 2), "several", class = "gab_warning_burn_in")
})

test_that("a simulation says when its longest burn-in is too short", {
  slow <- gab_model(~ own(1) + feedback(1), c(omega = 1e-5, alpha1 = 0.01, beta1 = 0.9899))
  expect_warning(simulate(slow, seed = 1), "weight of 0.61", class = "gab_warning_burn_in")
  expect_no_warning(simulate(slow, seed = 1, init = 0.1))
  damped <- c(omega = 0, beta1 = 0.9, beta2 = -0.5)
  expect_no_warning(simulate(gab_model(~ feedback(1:2), damped, 300, link = "logit"), seed = 1))
})
