#pragma once

#include <sched.h>

namespace thunderlet {

inline bool hasSecondProcessor() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 && CPU_COUNT(&allowed) > 1;
}

}  // namespace thunderlet
