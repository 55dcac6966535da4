// The files above the core. See src/Makevars.
#include "../bindings.cpp"

#include "../bindings_factor.cpp"
#include "../bindings_random.cpp"
#include "../bindings_simulate.cpp"
#include "../convert.cpp"
#include "../given.cpp"
#include "../machine.cpp"
#include "../r_api.cpp"
#include "../threads.cpp"
