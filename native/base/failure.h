#pragma once

#include <cerrno>
#include <string>
#include <system_error>

namespace thunderlet {

// Throws a std::system_error that reads "cannot <action> <subject>: <cause>".
[[noreturn]] inline void failWith(int error, const char* action, const std::string& subject) {
  throw std::system_error(error, std::generic_category(),
                          std::string("cannot ") + action + " " + subject);
}

// Passes a system call's result through, or throws for its errno.
template <typename Result>
Result check(Result result, const char* action, const std::string& subject) {
  if (result < 0) {
    failWith(errno, action, subject);
  }
  return result;
}

}  // namespace thunderlet
