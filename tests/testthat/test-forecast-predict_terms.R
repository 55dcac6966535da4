test_that("each term's part is that of the plain recursion", {
  data <- draw_epidemic(50, 6)
  data$y[cbind(c(7, 20), 1:2)] <- NA
  theta <- c(
    alpha1_decay = 0.3, `alpha1_(Intercept)` = -1, gamma1_D = 0.2, beta1 = 0.1, power_D = 1.5,
    `endemic_(Intercept)` = 0.2
  )
  fit <- poisar(
    y ~ epidemic(decay(own(1))) + net(power_law(D)) + feedback(1) + endemic(~ offset(log(size))),
    data,
    fixed = theta
  )
  terms <- list(plain_term(exp(-1), rate = 0.3), plain_term(0.2, plain_weights(data$D, 1.5)))
  parts <- predict(fit, type = "terms")
  expect_equal(dimnames(parts)[[3]], c("endemic", "own", "net", "feedback"))
  expect_equal(unname(parts), plain_parts(data$y, outer(rep(exp(0.2), 50), data$size), terms, 0.1))
  withr::with_pdf(NULL, {
    expect_invisible(plot(fit, "terms"))
    expect_invisible(plot(fit, "terms", units = 1:2))
  })
})

test_that("under a link the parts sum to the predictor, in the sample and after it", {
  y <- draw_panel(120, 5)
  x <- noise(120)
  rows <- function(rows) list(y = y[rows, ], x = x[rows])
  fit <- quietly(gab(y ~ own(1) + cross(1) + x, rows(1:100), link = "logit", common = TRUE))
  parts <- predict(fit, rows(101:120), type = "terms")
  expect_equal(dimnames(parts)[[3]], c("omega", "own", "cross", "covariates"))
  expect_equal(unname(parts[, , "own"]), coef(fit)[["alpha1"]] * unname(y[100:119, ]))
  expect_equal(unname(parts[, 1, "covariates"]), coef(fit)[["x"]] * x[101:120])
  expect_equal(apply(parts, 1:2, sum), predict(fit, rows(101:120), type = "link"))
  expect_error(predict(fit, h = 2, type = "terms"), class = "gab_error_argument")
})
