#pragma once

#include <functional>
#include <string>
#include <vector>

#include "native/base/descriptor.h"
#include "native/base/handle.h"

namespace thunderlet {

// A program that runs in a session of its own, so that a terminal's signals do not reach it.
// Destroy it only after it has exited: until then no one else can collect its status.
class Child {
 public:
  // What one of the child's descriptors leads to.
  enum class Stdio { kIgnore, kInherit, kPipeFromChild, kSocket, kFile, kPipeToChild };
  // May destroy the child.
  using Exited = std::function<void(int status, int signal)>;

  // `command` is looked up in PATH, and never goes through a shell. `variables` ("NAME=value")
  // are added to our environment. `file` is what kFile appends to. With `diesWithParent` the kernel
  // kills the child when we die. Throws std::system_error.
  Child(uv_loop_t* loop, const std::vector<std::string>& command,
        const std::vector<std::string>& variables, const std::vector<Stdio>& kinds,
        const std::string& file, bool diesWithParent, Exited exited);

  int id() const { return handle_.get()->pid; }

  // Our end of the child's descriptor of that number, once.
  Descriptor take(size_t number) { return std::move(ends_.at(number)); }

  // Signals the child and what it has started. After its exit this does nothing, because its id
  // may be another's by then.
  void signal(int number);

 private:
  Handle<uv_process_t> handle_{this};
  Exited exited_;
  std::vector<Descriptor> ends_;
};

}  // namespace thunderlet
