// What the operating system says about memory. No R header is included, as they clash with
// Windows'.
#ifndef GAB_MACHINE_H
#define GAB_MACHINE_H

#include <cstddef>

namespace gab {

// In bytes: the machine's memory, or the process's limit on address space if that is less.
double usable_memory();

// Asks Linux to supply a large fresh array in huge pages, which are much quicker to fill.
void prefer_huge_pages(void* start, std::size_t bytes);

}  // namespace gab

#endif
