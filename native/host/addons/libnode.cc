#include "native/host/addons/libnode.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cstddef>
#include <cstring>
#include <map>
#include <stdexcept>
#include <vector>

#include "native/base/descriptor.h"
#include "native/base/failure.h"

// The linker defines this as the executable's own ELF header.
extern "C" const ElfW(Ehdr) __ehdr_start;

namespace thunderlet {
namespace {

using ElfHeader = ElfW(Ehdr);
using ElfSegment = ElfW(Phdr);
using ElfTag = ElfW(Dyn);

constexpr size_t kNameBytes = 32;

// A whole shared library, with a name and no symbols.
struct EmptyLibrary {
  ElfHeader header;
  ElfSegment segments[3];
  ElfTag tags[7];
  ElfW(Sym) nullSymbol;
  Elf32_Word hashTable[4];
  // The string table, whose first string is always the empty one.
  char strings[1 + kNameBytes];
};

template <typename Part>
bool readPart(const Descriptor& file, uint64_t offset, Part* part) {
  return pread(file.get(), part, sizeof *part, offset) == static_cast<ssize_t>(sizeof *part);
}

std::vector<ElfSegment> readSegments(const Descriptor& file, const ElfHeader& header) {
  struct stat status;
  check(fstat(file.get(), &status), "read", "the file");
  std::vector<ElfSegment> segments(header.e_phnum);
  uint64_t offset = header.e_phoff;
  for (ElfSegment& segment : segments) {
    // The dynamic linker would map the missing part, and get SIGBUS.
    if (!readPart(file, offset, &segment) ||
        (segment.p_type == PT_LOAD &&
         uint64_t{segment.p_offset} + segment.p_filesz > static_cast<uint64_t>(status.st_size))) {
      throw std::runtime_error("the file is cut short");
    }
    offset += sizeof segment;
  }
  return segments;
}

uint64_t fileOffsetOf(const std::vector<ElfSegment>& segments, uint64_t address) {
  for (const ElfSegment& segment : segments) {
    if (segment.p_type == PT_LOAD && address - segment.p_vaddr < segment.p_filesz) {
      return address - segment.p_vaddr + segment.p_offset;
    }
  }
  return 0;
}

// The libraries that the file needs. Long names are cut, which does no harm to libnode's.
std::vector<std::string> readNeeded(const Descriptor& file, const ElfHeader& header) {
  const std::vector<ElfSegment> segments = readSegments(file, header);
  std::vector<uint64_t> nameOffsets;
  uint64_t strings = 0;
  for (const ElfSegment& segment : segments) {
    ElfTag tag;
    for (uint64_t offset = segment.p_offset;
         segment.p_type == PT_DYNAMIC && readPart(file, offset, &tag) && tag.d_tag != DT_NULL;
         offset += sizeof tag) {
      if (tag.d_tag == DT_NEEDED) {
        nameOffsets.push_back(tag.d_un.d_val);
      } else if (tag.d_tag == DT_STRTAB) {
        strings = fileOffsetOf(segments, tag.d_un.d_ptr);
      }
    }
  }
  std::vector<std::string> names;
  for (const uint64_t offset : nameOffsets) {
    char name[kNameBytes] = "";
    if (pread(file.get(), name, sizeof name - 1, strings + offset) > 0) {
      names.emplace_back(name);
    }
  }
  return names;
}

EmptyLibrary makeEmptyLibrary(const std::string& name) {
  EmptyLibrary library{__ehdr_start,
                       {},
                       {{DT_SONAME, {1}},
                        {DT_STRTAB, {offsetof(EmptyLibrary, strings)}},
                        {DT_STRSZ, {sizeof library.strings}},
                        {DT_SYMTAB, {offsetof(EmptyLibrary, nullSymbol)}},
                        {DT_SYMENT, {sizeof library.nullSymbol}},
                        {DT_HASH, {offsetof(EmptyLibrary, hashTable)}},
                        {DT_NULL, {0}}},
                       {},
                       // One bucket and one chain, both empty.
                       {1, 1, 0, 0},
                       {}};
  name.copy(library.strings + 1, kNameBytes - 1);
  ElfHeader& header = library.header;
  header.e_entry = header.e_shoff = header.e_shnum = header.e_shstrndx = 0;
  header.e_phoff = offsetof(EmptyLibrary, segments);
  header.e_phnum = std::size(library.segments);
  const auto segment = [](uint32_t type, size_t offset, size_t size, size_t alignment) {
    ElfSegment made{};
    made.p_type = type;
    made.p_flags = PF_R | PF_W;
    made.p_offset = made.p_vaddr = offset;
    made.p_filesz = made.p_memsz = size;
    made.p_align = alignment;
    return made;
  };
  library.segments[0] = segment(PT_LOAD, 0, sizeof library, sysconf(_SC_PAGESIZE));
  library.segments[1] =
      segment(PT_DYNAMIC, offsetof(EmptyLibrary, tags), sizeof library.tags, alignof(ElfTag));
  // Without this segment, the dynamic linker would make every stack executable.
  library.segments[2] = segment(PT_GNU_STACK, 0, 0, 0);
  return library;
}

void loadEmptyLibrary(const std::string& name) {
  // Each file stays open. The dynamic linker knows a library by its path, so it would mistake the
  // next file with the same descriptor for this one.
  static std::map<std::string, Descriptor> files;
  if (files.count(name) != 0) {
    return;
  }
  const EmptyLibrary library = makeEmptyLibrary(name);
  Descriptor file(check(memfd_create(name.c_str(), MFD_CLOEXEC), "stand in for", name));
  check(write(file.get(), &library, sizeof library), "stand in for", name);
  const std::string path = "/proc/self/fd/" + std::to_string(file.get());
  // The library stays loaded. If it does not load, the addon's own dlopen() reports the cause.
  if (dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL) != nullptr) {
    files.emplace(name, std::move(file));
  }
}

}  // namespace

void provideLibnodeFor(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  ElfHeader header;
  if (!file || !readPart(file, 0, &header) || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) {
    return;
  }
  // The dynamic linker would say that the file does not exist.
  if (header.e_machine != __ehdr_start.e_machine ||
      header.e_ident[EI_CLASS] != __ehdr_start.e_ident[EI_CLASS]) {
    throw std::runtime_error("it is built for another processor");
  }
  for (const std::string& name : readNeeded(file, header)) {
    if (name.rfind("libnode.so", 0) == 0) {
      loadEmptyLibrary(name);
    }
  }
}

}  // namespace thunderlet
