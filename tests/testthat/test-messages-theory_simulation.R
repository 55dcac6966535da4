test_that("simulate() refuses arguments that do not fit together", {
  model <- interactive(c(0.05, 0.1, 0.2, 0.6), 3)
  covariate <- poisar_model(~x, c(omega = 1, x = 0.5))
  expect_snapshot({
    show_conditions(simulate(model, h = 2, n = 5))
    show_conditions(simulate(model, units = 1))
    show_conditions(simulate(model, init = 2))
    show_conditions(simulate(covariate, n = 3, init = -1, newdata = list(x = 1:3)))
    show_conditions(simulate(covariate, n = 5))
    show_conditions(simulate(covariate, n = 5, newdata = list(x = 1:3)))
  })
})

test_that("simulate() reports a model that is not stable", {
  slow <- gab_model(~ own(1) + feedback(1), c(omega = 1e-5, alpha1 = 0.01, beta1 = 0.9899))
  unit_root <- interactive(c(0, 0.1, 0.3, 0.6), 4)
  explosive <- poisar_model(~ feedback(1), c(omega = 1, beta1 = 10))
  undefined <- gab_model(~ custom(function(p, y, theta) NaN))
  expect_snapshot({
    show_conditions(simulate(slow, n = 2, seed = 1))
    show_conditions(simulate(unit_root, n = 2, seed = 1))
    show_conditions(simulate(explosive, seed = 1))
    show_conditions(simulate(explosive, init = 1, seed = 1))
    show_conditions(simulate(undefined, n = 5, seed = 1))
  })
})

test_that("future data that are incomplete or unused are reported", {
  d <- data.frame(y = c(draw_counts(40, 1)), x = noise(40))
  fit <- poisar(y ~ own(1) + x, d[1:30, ], link = "log")
  weekly <- draw_counts(40, 2)
  rownames(weekly) <- format(as.Date("2021-01-04") + 7 * 0:39)
  dated <- poisar(weekly[1:30, ] ~ own(1))
  expect_snapshot({
    show_conditions(predict(fit, d[31:40, ], h = 1))
    show_conditions(predict(fit, data.frame(x = 1:2), h = 3))
    show_conditions(predict(fit, data.frame(x = c(1, NA, 1)), h = 3))
    show_conditions(predict(dated, weekly[33:40, ]))
  })
})

test_that("units that are absent from a forecast are reported", {
  y <- draw_counts(20, 4)
  W <- ring(4)
  small <- W[-2, -2]
  linked <- poisar(y ~ net(W), fixed = c(omega = 1, gamma1_W = 0.5))
  y[20, 2] <- NA
  late <- poisar(y ~ own(1), common = TRUE)
  defaults <- cbind(a = c(0, 1, NA), b = 0)
  loans <- gab(defaults ~ 1, fixed = c(omega = 0.1), absorbing = TRUE)
  expect_snapshot({
    show_conditions(predict(late, h = 1))
    show_conditions(predict(loans, h = 1, units = "a"))
    show_conditions(predict(linked, list(W = small), h = 2))
    show_conditions(simulate(linked, newdata = list(W = small)))
  })
})

test_that("a scenario that cannot be followed is refused", {
  y <- draw_counts(20, 3)
  fit <- poisar(y ~ own(1), common = TRUE)
  cohort <- gab_model(~1, c(omega = 0.1), trials = 10)
  loans <- gab_model(~1, c(omega = 0.1), c("a", "b"), absorbing = TRUE)
  expect_snapshot({
    show_conditions(predict(fit, h = 2, scenario = matrix(1, 1, 2)))
    show_conditions(predict(fit, h = 2, scenario = cbind(u7 = 1)))
    show_conditions(predict(fit, h = 2, scenario = cbind(u1 = 0.5)))
    show_conditions(predict(cohort, h = 2, scenario = 0.5))
    show_conditions(predict(loans, h = 2, scenario = cbind(a = 0.5, b = 2)))
    show_conditions(predict(fit, h = 2, scenario = cbind(u2 = 1:3)))
    show_conditions(predict(fit, h = 2, scenario = cbind(u2 = 1e10)))
    show_conditions(predict(fit, h = 2, scenario = cbind(u2 = 1), units = "u1"))
    show_conditions(predict(cohort, h = 2, scenario = 11))
    show_conditions(predict(loans, h = 2, scenario = cbind(a = c(1, 1))))
  })
})
