# The step of tools/check.R that keeps the code in its stages: a file may use only its own stage and
# earlier ones, no files may use one another in a circle, and no name is defined twice.

# A file in R/ has its stage as a prefix, and one in src/core/ as its folder.
r_stages <- c("utils", "data", "spec", "model", "fit", "theory", "forecast", "infer", "report")
core_stages <- c(
  base = 1, data = 2, model = 3, kernel = 4, coupled = 4, optimise = 4, covariance = 5, factor = 5,
  fit = 5, simulate = 6
)

check_stages <- function() {
  r_ranks <- stats::setNames(seq_along(r_stages), r_stages)
  faults <- c(
    stage_faults(r_uses(), function(file) sub("-.*", "", basename(file)), r_ranks),
    stage_faults(core_uses(), function(file) basename(dirname(file)), core_stages),
    repeated_names()
  )
  writeLines(faults)
  length(faults) == 0
}

# For each file, the files that define the objects it uses, named by those objects.
r_uses <- function() {
  files <- setdiff(list.files("R", full.names = TRUE), c("R/RcppExports.R", "R/gab-package.R"))
  code <- sapply(files, parse, simplify = FALSE)
  defined <- lapply(files, top_level_names)
  homes <- stats::setNames(rep(files, lengths(defined)), unlist(defined))
  lapply(code, function(expressions) {
    used <- codetools::findGlobals(as.function(list(as.call(c(quote(`{`), expressions)))))
    homes[intersect(used, names(homes))]
  })
}

# R keeps only the last definition of a name, and says nothing.
repeated_names <- function() {
  names <- unlist(lapply(list.files("R", full.names = TRUE), top_level_names))
  sprintf("%s is defined more than once in R/.", unique(names[duplicated(names)]))
}

# Like r_uses(), for the core. A header and its source count as one file, with no extension.
core_uses <- function() {
  files <- list.files("src/core", "[.](h|cpp)$", recursive = TRUE, full.names = TRUE)
  lapply(split(files, tools::file_path_sans_ext(files)), function(pair) {
    lines <- grep("^#include \"", unlist(lapply(pair, readLines)), value = TRUE)
    headers <- unique(gsub("#include |\"", "", lines))
    stats::setNames(file.path("src", tools::file_path_sans_ext(headers)), headers)
  })
}

# One sentence for each fault. Two stages of equal rank may not use one another.
stage_faults <- function(uses, stage_of, ranks) {
  unplaced <- names(uses)[!stage_of(names(uses)) %in% names(ranks)]
  late <- Map(file = names(uses), used = uses, function(file, used) {
    allowed <- stage_of(used) == stage_of(file) | ranks[stage_of(used)] < ranks[stage_of(file)]
    used <- used[!allowed %in% TRUE]
    sprintf("%s uses %s, from %s, which is not in an earlier stage.", file, names(used), used)
  })
  circled <- in_circles(uses)
  c(
    sprintf("%s is in no stage.", unplaced), unlist(late, use.names = FALSE),
    if (length(circled) > 0) paste("These use one another in a circle:", toString(circled))
  )
}

# The files that remain after repeatedly removing those that use none or that none uses.
in_circles <- function(uses) {
  uses <- Map(setdiff, uses, names(uses))
  repeat {
    uses <- lapply(uses, intersect, names(uses))
    tied <- lengths(uses) > 0 & names(uses) %in% unlist(uses)
    if (all(tied)) {
      return(names(uses))
    }
    uses <- uses[tied]
  }
}
