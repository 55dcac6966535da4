y <- draw_panel(60, 3)
k <- draw_counts(60, 3)
x <- noise(60)
W <- ring(3)
D <- 1 - diag(3)

test_that("a formula that cannot be read is explained", {
  net <- list(W)
  expect_snapshot({
    show_conditions(gab("y ~ own(1)"))
    show_conditions(gab(y ~ .))
    show_conditions(gab(y ~ garch(1)))
    show_conditions(gab(y ~ own))
    show_conditions(gab(y ~ net))
    show_conditions(gab(y ~ mean))
    show_conditions(gab(y ~ own(1) - cross(1)))
    show_conditions(gab(y ~ own(1) + (1 | x)))
    show_conditions(gab(y ~ log(.), list(y = y, x = x)))
    show_conditions(gab(y ~ own(1) + own(1:2)))
    show_conditions(gab(y ~ own(1), fixed = c(beta1 = 0)))
  })
})

test_that("a bad lag is explained", {
  expect_snapshot({
    show_conditions(gab(y ~ own(0)))
    show_conditions(gab(y ~ own(20000)))
    show_conditions(gab(y ~ own(1:600)))
    show_conditions(gab(y ~ lag(y, 1)))
    show_conditions(gab(y ~ log(lag(x, 1))))
  })
})

test_that("a term in the wrong place is explained", {
  expect_snapshot({
    show_conditions(gab(y ~ own(1):cross(1)))
    show_conditions(gab(y ~ I(own(1) * x)))
    show_conditions(gab(y ~ feedback(1):x))
    show_conditions(gab(y ~ nonlinear(b * p, c(b = 0)):x))
    show_conditions(gab(y ~ own(1:9):x))
  })
})

test_that("a term that does not suit the model is explained", {
  expect_snapshot({
    show_conditions(poisar(k ~ own(1, signed = TRUE)))
    show_conditions(gab(y ~ own(1), link = "logit", init = "marginal"))
    show_conditions(gab(y ~ own(1), link = "log"))
    show_conditions(gab(y ~ own(1), absorbing = TRUE))
    show_conditions(gab(y ~ initial(), absorbing = TRUE))
  })
})

test_that("a bad use of decay() is explained", {
  expect_snapshot({
    show_conditions(gab(y ~ decay(own(1), 0.5)))
    show_conditions(gab(y ~ decay(feedback(1))))
    show_conditions(gab(y ~ decay(epidemic(own(1)))))
    show_conditions(gab(y ~ decay(y)))
  })
})

test_that("a bad use of endemic() or epidemic() is explained", {
  expect_snapshot({
    show_conditions(poisar(k ~ endemic(~1), link = "log"))
    show_conditions(poisar(k ~ endemic(x)))
    show_conditions(poisar(k ~ endemic(~1) + endemic(~x)))
    show_conditions(poisar(k ~ endemic(~ own(1))))
    show_conditions(poisar(k ~ epidemic(own(1)), link = "log"))
    show_conditions(poisar(k ~ epidemic(x)))
    show_conditions(poisar(k ~ epidemic(own(1), ~ cross(1))))
    show_conditions(gab(y ~ epidemic(own(1, signed = TRUE))))
  })
})

test_that("a bad use of power_law() is explained", {
  expect_snapshot({
    show_conditions(poisar(k ~ power_law(D)))
    show_conditions(poisar(k ~ net(power_law(D, 2))))
    show_conditions(poisar(k ~ net(power_law(D), of = "p")))
    show_conditions(poisar(k ~ net(power_law(D), normalise = FALSE):x))
  })
})

test_that("a bad expression in nonlinear() is explained", {
  deep <- Reduce(function(expr, i) call("abs", expr), 1:100, quote(p))
  expect_snapshot({
    show_conditions(gab(y ~ nonlinear(tan(p))))
    show_conditions(gab(y ~ nonlinear(log(p, 2))))
    show_conditions(gab(y ~ nonlinear(pmin(p, 1, na.rm = TRUE))))
    show_conditions(gab(y ~ nonlinear(p * "a")))
    show_conditions(gab(y ~ nonlinear(net_mean(x, W))))
    show_conditions(gab(y ~ nonlinear(lag(lag(y, 1), 2))))
    show_conditions(gab(y ~ nonlinear(lag(y, 1:2))))
    show_conditions(gab(eval(bquote(y ~ nonlinear(.(deep))))))
  })
})

test_that("bad coefficients of nonlinear() are explained", {
  expect_snapshot({
    show_conditions(gab(y ~ nonlinear(b * p, 0.5)))
    show_conditions(gab(y ~ nonlinear(p / 2, c(b = 0.5))))
    show_conditions(gab(y ~ nonlinear(p / 2, c(p = 0.5))))
    show_conditions(gab(y ~ nonlinear(b * p, c(b = 1), upper = 0)))
    show_conditions(gab(y ~ nonlinear(b * p, c(b = 1), lower = c(d = 0))))
  })
})

test_that("a bad use of custom() is explained", {
  expect_snapshot({
    show_conditions(gab(y ~ custom(3)))
    show_conditions(gab(y ~ own(1) + custom(function(p, y, theta) p)))
  })
})

test_that("a coefficient that cannot be random is explained", {
  expect_snapshot({
    show_conditions(gab(y ~ own(1), random = TRUE))
    show_conditions(gab(y[, 1] ~ own(1), random = "omega"))
    show_conditions(gab(y ~ cross(1, of = "p"), random = "omega"))
    show_conditions(poisar(k ~ own(1:4), random = paste0("alpha", 1:4)))
    show_conditions(gab(y ~ own(1), random = "alpha1"))
    show_conditions(poisar(k ~ own(1), family = "negbin", random = "dispersion"))
    show_conditions(poisar(k ~ net(power_law(D)), random = "power_D"))
    show_conditions(poisar(k ~ own(1) + feedback(1:2), random = c("beta1", "beta2")))
    show_conditions(poisar(k ~ own(1), init = "marginal", random = "alpha1"))
    show_conditions(poisar(k ~ own(1) * x, random = "alpha1"))
    show_conditions(poisar(k ~ own(1) + x, random = "x"))
  })
})
