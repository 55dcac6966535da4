# Programs outside R: running them, and installing them where apt can.

# Run a program, show its output, and return TRUE if it succeeded. Pass `args` unquoted.
run <- function(program, args = character()) {
  flush(stdout())
  system2(program, shQuote(args)) == 0
}

# Run a program, and return `ok` and the lines of both `output` streams.
run_captured <- function(program, args = character()) {
  output <- suppressWarnings(system2(program, shQuote(args), stdout = TRUE, stderr = TRUE))
  list(ok = is.null(attr(output, "status")), output = as.vector(output))
}

# Run a program silently and return its output. If the program fails, show the output and stop.
run_or_stop <- function(program, args = character()) {
  result <- run_captured(program, args)
  if (!result$ok) {
    writeLines(result$output)
    stop("`", paste(c(basename(program), args), collapse = " "), "` failed.", call. = FALSE)
  }
  invisible(result$output)
}

# The path of the R that is running.
r_program <- function() {
  file.path(R.home("bin"), "R")
}

# The command that compiles C++17 for this R, as a vector of words.
cxx_command <- function() {
  setting <- function(name) run_or_stop(r_program(), c("CMD", "config", name))
  scan(text = c(setting("CXX17"), setting("CXX17STD")), what = "", quiet = TRUE)
}

in_folder <- function(folder, code) {
  previous <- setwd(folder)
  on.exit(setwd(previous))
  code
}

# Create an empty folder that lasts until R exits, and return its path.
temporary_folder <- function() {
  folder <- tempfile("gab-")
  dir.create(folder)
  folder
}

# Set the environment variables that the user has not set.
default_variables <- function(...) {
  values <- list(...)
  unset <- !nzchar(Sys.getenv(names(values)))
  if (any(unset)) {
    do.call(Sys.setenv, values[unset])
  }
}

can_use_apt <- function() {
  nzchar(Sys.which("apt-get")) && Sys.info()[["effective_user"]] == "root"
}

# Install the Debian packages that are missing and that apt offers. A failure is shown but is not an
# error, because callers check afterwards for what they need.
apt_install <- function(packages) {
  missing <- Filter(Negate(apt_has_installed), unique(packages))
  if (length(missing) == 0) {
    return(invisible())
  }
  default_variables(DEBIAN_FRONTEND = "noninteractive")
  options <- c("-qq", "-o", "DPkg::Lock::Timeout=300")
  run("apt-get", c(options, "update"))
  offered <- Filter(apt_offers, missing)
  if (length(offered) > 0) {
    message("Installing with apt: ", toString(offered))
    result <- run_captured("apt-get", c(options, "install", "--no-install-recommends", offered))
    if (!result$ok) writeLines(result$output)
  }
}

apt_has_installed <- function(package) {
  status <- run_captured("dpkg-query", c("--show", "--showformat=${db:Status-Status}", package))
  identical(status$output, "installed")
}

apt_offers <- function(package) {
  paste("Package:", package) %in% run_captured("apt-cache", c("show", package))$output
}

# Make sure that programs are on the path, or stop and say what to install. `debian` names the
# package that provides each program.
need_programs <- function(programs, debian = programs) {
  absent <- function() !nzchar(Sys.which(programs))
  if (can_use_apt()) {
    apt_install(debian[absent()])
  }
  if (any(absent())) {
    stop(
      "Install ", toString(programs[absent()]), ", then run this again.\n",
      apt_advice(debian[absent()]),
      call. = FALSE
    )
  }
}

# Make sure that R can compile C++, by default with two jobs at a time.
need_compiler <- function() {
  need_programs("make")
  need_programs(cxx_command()[1], debian = "r-base-dev")
  default_variables(MAKEFLAGS = "-j2")
}

apt_advice <- function(packages) {
  paste("On Debian or Ubuntu: sudo apt-get install", paste(unique(packages), collapse = " "))
}
