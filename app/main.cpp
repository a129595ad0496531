#include <malloc.h>

#include "app/command_line.h"

int main(int argc, char** argv) {
  // Each query's Z3 context takes and frees megabytes. Keeping them saves faulting the pages in again.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  return rowcover::runCommandLine({argv + 1, argv + argc});
}
