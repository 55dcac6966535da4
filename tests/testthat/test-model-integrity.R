subjects <- damage_subjects()

test_that("a model damaged in any one element gives a result or a classed error", {
  withr::local_seed(1)
  outcomes <- unlist(lapply(subjects, function(subject) {
    uses <- c(model_uses, if (inherits(subject$model, "gab_fit")) fit_uses)
    whole <- vapply(uses, outcome_of, "", subject$model, subject$newdata)
    refused <- names(uses) == "score" & has_random(subject$model$spec)
    expect_equal(unname(whole), ifelse(refused, "refused", "result"))
    lapply(rep(element_paths(subject$model), 4), function(path) {
      broken <- damage(subject$model, path, sample(damages, 1)[[1]])
      if (!is.null(broken)) outcome_of(sample(uses, 1)[[1]], broken, subject$newdata)
    })
  }))
  expect_gt(length(outcomes), 1000)
  expect_setequal(outcomes, c("result", "refused"))
})

test_that("the bindings refuse a damaged design or plan by themselves", {
  withr::local_seed(2)
  outcomes <- unlist(lapply(subjects[c(1:5, 8, 10:12)], function(subject) {
    fit <- subject$model
    horizon <- sample_horizon(outcome_cells(fit$panel), 1, FALSE)
    given <- list(
      design = c(design_of(fit), list(entry = numeric(count_units(fit)))),
      theta = fit$coefficients,
      plan = plan_search(fit$spec, fit$panel, request_of(fit)),
      spans = as_ragged(outcome_cells(fit$panel)),
      score = list(
        input = 1L,
        nuisance = list(
          specific = 0 * fit$coefficients, common = 1L, constrained = TRUE, external = TRUE
        ),
        given = list(kind = "given", series = cbind(noise(40))),
        onset = list(kind = "onset", decay = 0.5),
        threshold = list(kind = "threshold", inputs = 1L, by = 1L, value = 0.5, origin = 0)
      ),
      request = c(
        path_request(fit, list(horizon = horizon, replaces_data = TRUE), 2L, 1:2, c(1, 1)),
        summaries_wanted(means = TRUE, units = 1L, observed = matrix(0:1))
      )
    )
    given$plan$control$max_iterations <- 2L
    uses <- list(
      function(x) core_filter(x$design, x$theta, x$spans, "input", x$score$input, 2L),
      function(x) {
        for (kind in x$score[-(1:2)]) {
          core_score_tests(x$design, x$theta, x$score$nuisance, kind, 2L)
        }
      },
      function(x) core_summarise_paths(x$design, x$theta, x$request),
      function(x) core_fit(x$design, x$plan),
      function(x) run_paths(fit, c(x$design, replaces_data = TRUE), 40L, 1:2, c(1, 1))
    )
    paths <- Filter(function(path) length(path) > 1 || path == 2, element_paths(given))
    lapply(rep(paths, 3), function(path) {
      broken <- damage(given, path, sample(damages[names(damages) != "huge"], 1)[[1]])
      if (!is.null(broken)) outcome_of(sample(uses, 1)[[1]], broken)
    })
  }))
  expect_gt(length(outcomes), 500)
  expect_setequal(outcomes, c("result", "refused"))
})

test_that("every method and function of a model checks its format", {
  fit <- gab(draw_panel(60, 2) ~ own(1))
  newer <- replace(fit, "format", format_version + 1L)
  methods <- grep("[.]gab_(fit|model)$", ls(asNamespace("gab")), value = TRUE)
  methods <- setdiff(methods, "print.summary.gab_fit")
  takes_model <- function(name) names(formals(name))[1] %in% c("x", "binary", "fit")
  functions <- Filter(takes_model, getNamespaceExports("gab"))
  expect_gt(length(c(methods, functions)), 30)
  for (name in c(methods, functions)) {
    expect_error(do.call(name, list(newer)), "newer version", class = "gab_error_format")
  }
  expect_error(anova(fit, newer), class = "gab_error_format")
  expect_error(coef(replace(fit, "format", NA)), class = "gab_error_format")
})

test_that("damage is named, and a sound edit of the coefficients is taken", {
  y <- draw_panel(60, 3)
  fit <- gab(y ~ own(1))
  cut <- replace(fit, "coefficients", list(fit$coefficients[, 1, drop = FALSE]))
  expect_error(predict(cut, h = 1), "`coefficients`", class = "gab_error_damaged")
  fit$coefficients[] <- 0.25
  expect_equal(predict(fit, h = 1)[1, ], 0.25 + 0.25 * y[60, ])
})
