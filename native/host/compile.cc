// Build tool: compiles the bundled modules to bytecode, as a C++ file that defines
// kEmbeddedModules.
//
//   thunderlet-compile OUTPUT FOLDER LIST
//
// LIST names one module a line, relative to FOLDER.

#include <fstream>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>

#include "native/host/modules.h"

namespace thunderlet {
namespace {

std::string readFile(const std::string& path) {
  std::ifstream file(path);
  if (!file) {
    throw std::runtime_error("cannot read " + path);
  }
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

// Returns the size of the bytecode.
size_t writeBytecode(std::ostream& output, const std::string& name, const std::string& source) {
  JSRuntime* const runtime = JS_NewRuntime();
  JSContext* const context = JS_NewContext(runtime);
  JS_SetStripInfo(runtime, JS_STRIP_SOURCE);
  // Compiling a module loads its imports but does not look inside them, so empty stubs are enough.
  JS_SetModuleLoaderFunc(
      runtime, nullptr,
      [](JSContext* importer, const char* imported, void*) {
        return JS_NewCModule(importer, imported, [](JSContext*, JSModuleDef*) { return 0; });
      },
      nullptr);
  size_t size = 0;
  {
    const Owned module(context, JS_Eval(context, source.c_str(), source.size(), name.c_str(),
                                        JS_EVAL_TYPE_MODULE | JS_EVAL_FLAG_COMPILE_ONLY));
    uint8_t* const bytecode =
        module.failed() ? nullptr : JS_WriteObject(context, &size, module, JS_WRITE_OBJ_BYTECODE);
    if (bytecode == nullptr) {
      const Utf8 cause(context, Owned(context, JS_GetException(context)));
      throw std::runtime_error(name + ": " + std::string(cause.view()));
    }
    for (size_t index = 0; index < size; ++index) {
      output << int{bytecode[index]} << (index % 32 == 31 ? ",\n" : ",");
    }
    js_free(context, bytecode);
  }
  JS_FreeContext(context);
  JS_FreeRuntime(runtime);
  return size;
}

void compile(const std::string& target, const std::string& folder, const std::string& list) {
  std::ostringstream bytes;
  std::ostringstream table;
  std::istringstream paths(readFile(list));
  size_t offset = 0;
  for (std::string path; std::getline(paths, path);) {
    const std::string name = std::string(kEmbeddedPrefix) + path;
    const size_t size = writeBytecode(bytes, name, readFile(folder + "/" + path));
    table << "{\"" << name << "\", " << offset << ", " << size << "},\n";
    offset += size;
  }
  std::ofstream output(target);
  output << "#include \"native/host/modules.h\"\nnamespace thunderlet {\n"
         << "const uint8_t kEmbeddedBytecode[] = {\n"
         << bytes.str() << "};\n"
         << "const size_t kEmbeddedBytecodeBytes = sizeof kEmbeddedBytecode;\n"
         << "const EmbeddedModule kEmbeddedModules[] = {\n"
         << table.str() << "{nullptr, 0, 0}};\n}\n";
  if (!output.flush()) {
    throw std::runtime_error("cannot write " + target);
  }
}

}  // namespace
}  // namespace thunderlet

int main(int count, char** arguments) {
  try {
    if (count != 4) {
      throw std::runtime_error("usage: thunderlet-compile OUTPUT FOLDER LIST");
    }
    thunderlet::compile(arguments[1], arguments[2], arguments[3]);
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
