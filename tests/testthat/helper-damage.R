# Models with every kind of component, ways to corrupt a component, and the methods to call on them.

damage_subjects <- function() {
  counts <- draw_counts(40, 3)
  rownames(counts) <- format(as.Date("2020-01-01") + 0:39)
  data <- list(
    y = with_missing(draw_panel(40, 3)), x = noise(40), f = gl(2, 1, 40), W = ring(3),
    g = function(p, y, theta) 0.1 + theta * colSums(y) + 0.3 * colSums(p)
  )
  future <- list(x = noise(2), f = gl(2, 1))
  subject <- function(model, newdata = NULL) list(model = model, newdata = newdata)
  suppressMessages(suppressWarnings(list(
    subject(gab(y ~ own(1) * x + net(W) + feedback(1) + f, data, common = TRUE), future),
    subject(gab(Matrix::Matrix(y, sparse = TRUE) ~ own(1) + cross(1), data, shocks = "common")),
    subject(gab(y ~ own(1) + net(W, of = "p"), data, link = "logit", common = TRUE)),
    subject(gab(y[, 1] ~ custom(g, c(a = 0.1), lower = 0, upper = 0.5), data)),
    subject(newdata = future, poisar(
      counts ~ nonlinear(a * y, c(a = 0.2), 0, 0.9) + endemic(~x), data,
      family = "negbin", start = c(a = 0.3), common = TRUE
    )),
    subject(newdata = future, gab(
      cbind(y, y[, 1]) ~ decay(own(1)) + decay(x), data,
      common = TRUE, fixed = c(alpha1_decay = 0.5), shocks = "dynamic"
    )),
    subject(with(data, gab_model(~ own(1) + net(W), c(omega = 0.1, alpha1 = 0.2, gamma1_W = 0.1)))),
    subject(gab(
      default ~ cross(1, by = sector) + feedback(1) + ltv, draw_loans(80, 40, rate = 0.05),
      c("loan", "month"), "cloglog", TRUE,
      absorbing = TRUE
    )),
    subject(newdata = future, advance(
      gab(y ~ cross(1) + decay(x), data, common = TRUE, shocks = "dynamic"),
      list(y = cbind(data$y[1:2, ], new = 1), x = noise(2))
    )),
    subject(newdata = future, bias_correct(nsim = 2, seed = 1, poisar(
      counts ~ own(1) + feedback(1) + x + initial(), data,
      random = "omega", control = gab_control(search = "local")
    ))),
    subject(newdata = future, poisar(
      counts ~ epidemic(own(1), ~x) + epidemic(net(power_law(dist(1:3)), normalise = "source")),
      data,
      common = TRUE
    )),
    subject(gab(
      counts ~ own(1) + cross(1), data,
      common = TRUE, shocks = "common", trials = counts + 5, weights = 1:3, subset = x > -0.8
    )),
    subject(poisar_model(~ own(1), c(omega = -1, alpha1 = 0.3), link = "log", exposure = c(2, 9)))
  )))
}

# The position of every element at every depth.
element_paths <- function(x) {
  if (!is.list(x)) {
    return(list())
  }
  from <- function(i) c(i, lapply(element_paths(x[[i]]), function(path) c(i, path)))
  unlist(lapply(seq_along(x), from), recursive = FALSE)
}

set_first <- function(value) function(x) replace(x, 1, value)

damages <- list(
  absent = function(x) NULL, text = function(x) "a", list = function(x) list(1, "a"),
  call = function(x) quote(f(1)), closure = function(x) function(...) 0.5, number = function(x) 3.5,
  empty = function(x) x[0], shorter = function(x) x[-1], longer = function(x) c(x, x),
  reversed = function(x) replace(x, TRUE, rev(x)), bare = function(x) `attributes<-`(x, NULL),
  fewer_rows = function(x) x[-1, , drop = FALSE], fewer_columns = function(x) x[, -1, drop = FALSE],
  transposed = t, retyped = function(x) {
    `storage.mode<-`(x, if (is.double(x)) "integer" else "double")
  },
  missing = set_first(NA), infinite = set_first(Inf), negative = set_first(-1L),
  zero = set_first(0L), huge = set_first(2000000000L), raised = function(x) x + 1L,
  byte = set_first(as.raw(7))
)

# The model with `how` applied to the element at `path`, or NULL if that fails or changes nothing.
damage <- function(model, path, how) {
  put <- function(x, path, value) {
    kept <- attributes(x)[c("class", "row.names")]
    x <- unclass(x)
    x[[path[1]]] <- if (length(path) > 1) put(x[[path[1]]], path[-1], value) else value
    structure(x, class = kept$class, row.names = kept$row.names)
  }
  value <- tryCatch(list(suppressWarnings(how(model[[path]]))), error = function(error) NULL)
  if (length(value) > 0 && !identical(value[[1]], model[[path]])) put(model, path, value[[1]])
}

model_uses <- list(
  print = function(x, newdata) capture.output(print(x), coef(x), formula(x)),
  forecast = function(x, newdata) predict(x, newdata, h = 2, type = "total", nsim = 5, seed = 1),
  simulate = function(x, newdata) simulate(x, n = 2, seed = 1, init = 0.1, newdata = newdata),
  theory = function(x, newdata) stability(x)
)

fit_uses <- list(
  fitted = function(x, newdata) list(predict(x), residuals(x, "quantile", seed = 1), AIC(x)),
  summary = function(x, newdata) capture.output(summary(x)),
  vcov = function(x, newdata) vcov(x, "robust", "hessian"),
  bootstrap = function(x, newdata) confint(x, method = "bootstrap", nsim = 1, seed = 1),
  backtest = function(x, newdata) backtest(x, 38, 2),
  ahead = function(x, newdata) backtest(x, 37, h = 2, nsim = 5, seed = 1),
  frame = function(x, newdata) list(model.frame(x), model.matrix(x)),
  score = function(x, newdata) {
    list(intervention_test(x, nsim = 0), intervention_test(x, 20, nsim = 0))
  }
)

# "result", "refused", or the message of an error that is not the package's.
outcome_of <- function(use, ...) {
  tryCatch(
    {
      suppressMessages(suppressWarnings(use(...)))
      "result"
    },
    gab_error = function(error) "refused", error = conditionMessage
  )
}
