power_fit <- function(D, y, ...) {
  poisar(y ~ own(1) + net(power_law(D), normalise = "source"), common = TRUE, ...)
}

test_that("every form of the same distances gives one fit", {
  data <- draw_epidemic()
  expected <- coef(power_fit(data$D, data$y))
  adjacent <- apply(data$D == 1, 1, which, simplify = FALSE)
  forms <- list(
    as.dist(data$D), Matrix::Matrix(data$D, sparse = TRUE), as.data.frame(data$D), 1000 * data$D,
    structure(adjacent, class = "nb"), rep(list(data$D), nrow(data$y))
  )
  if (requireNamespace("igraph", quietly = TRUE)) {
    graph <- igraph::graph_from_adjacency_matrix(1 * (data$D == 1), "undirected")
    forms <- c(forms, list(graph, igraph::set_edge_attr(graph, "weight", value = 3)))
  }
  for (D in forms) expect_equal(coef(quietly(power_fit(D, data$y))), expected, tolerance = 1e-5)
})

test_that("distances of 0 and Inf are no links, and a positive diagonal includes the unit", {
  data <- draw_epidemic()
  near <- replace(data$D, data$D > 2, 0)
  for (D in list(near, replace(data$D, data$D > 2, Inf), data$D + 1)) {
    W <- plain_weights(D, 1.5, "source")
    expect_equal(
      fitted(power_fit(D, data$y, fixed = c(power_D = 1.5))),
      fitted(poisar(data$y ~ own(1) + net(W, normalise = FALSE), common = TRUE)),
      tolerance = 1e-5
    )
  }
  sparse <- power_fit(Matrix::Matrix(near, sparse = TRUE), data$y)
  expect_length(sparse$spec$networks[[1]][[1]]$weight, sum(near > 0))
})

test_that("the power is the maximum of its profile, under every link", {
  counts <- draw_epidemic(300)
  events <- 1 * (counts$y > 3)
  cases <- list(
    list(poisar, counts$y, "identity"), list(poisar, counts$y, "log"),
    list(gab, events, "identity"), list(gab, events, "logit"), list(gab, events, "probit")
  )
  D <- counts$D
  for (case in cases) {
    y <- case[[2]]
    at_power <- function(power) {
      W <- plain_weights(D, power)
      loglik(quietly(case[[1]](y ~ own(1) + net(W), link = case[[3]], common = TRUE)))
    }
    fit <- quietly(case[[1]](y ~ own(1) + net(power_law(D)), link = case[[3]], common = TRUE))
    best <- optimize(at_power, c(-3, 8), maximum = TRUE)
    expect_near(loglik(fit), best$objective, 1e-5)
    expect_near(coef(fit)[["power_D"]], best$maximum, 0.01)
  }
})

test_that("weights by source share each unit's outcome out among the others", {
  y <- draw_epidemic(60, 4)$y
  W <- rbind(c(0, 2, 1, 0), c(1, 0, 3, 0), c(1, 0, 0, 0), c(2, 2, 0, 0))
  theta <- c(omega = 1, gamma1_W = 0.5)
  fit <- poisar(y ~ net(W, normalise = "source"), fixed = theta)
  expect_equal(unname(fitted(fit)[-1, ]), 1 + 0.5 * y[-60, ] %*% (t(W) / c(4, 4, 4, 1)))
})

test_that("a power without a finite estimate is named, and is not called separation", {
  data <- draw_epidemic(40, 6, power = 50)
  expect_warning(fit <- power_fit(data$D, data$y), "`power_D` grows without limit in size.\n")
  expect_output(print(fit), "No finite estimate: power_D")
  expect_warning(vcov(fit), "no finite maximum")
})

test_that("bad distances are refused with their cause", {
  data <- draw_epidemic(40, 6)
  refuses <- function(D, text) {
    expect_error(power_fit(D, data$y), text, fixed = TRUE, class = "gab_error_network")
  }
  refuses(replace(data$D, 8, -1), "The first is -1, in row 2 and column 2")
  refuses(replace(data$D, 3, NA), "no negative or missing distance")
  refuses(1 * (data$D == 1), "`power_D` cannot be estimated")
  refuses(data$D[-1, -1], "5 x 5")
  expect_error(poisar(y ~ net(power_law(D, 2)), data), "use `fixed`", class = "gab_error_term")
  expect_error(poisar(y ~ net(power_law(D), of = "p"), data), class = "gab_error_term")
  expect_error(poisar(y ~ net(D, normalise = "rows"), data), "source", class = "gab_error")
})
