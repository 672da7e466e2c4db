# The Node.js addon alone, for prebuildify. CMakeLists.txt builds everything else.
{
  'targets': [
    {
      'target_name': 'thunderlet',
      'sources': ['<!@(cat bindings/sources.txt)'],
      'include_dirs': ['.', '<!(node -p "require(\'node-addon-api\').include_dir")'],
      'defines': ['NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_ADDON_API_DISABLE_DEPRECATED'],
      'cflags_cc!': ['-fno-exceptions', '-fno-rtti'],
      'cflags_cc': ['-Wall', '-Wextra', '-fvisibility=hidden'],
      'ldflags': ['-Wl,--exclude-libs,ALL'],
      'libraries': ['-l:libhttp_parser.a', '-l:libmd.a'],
    },
  ],
}
