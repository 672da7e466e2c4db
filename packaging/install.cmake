# What `cmake --install` puts below the prefix. The executable finds its addons relative to its own
# path, so bin and lib/thunderlet cannot be changed.

install(TARGETS thunderlet RUNTIME DESTINATION bin)
install(TARGETS ${OWN_ADDONS} LIBRARY DESTINATION lib/thunderlet)
if(TARGET thunderlet-shim)
  install(TARGETS thunderlet-shim RUNTIME DESTINATION lib/thunderlet)
endif()

# Each system keeps its init files in a different place, so the integrator copies them from here.
configure_file(packaging/thunderlet.service.in thunderlet.service @ONLY)
install(FILES packaging/config.json packaging/thunderlet.socket
  ${PROJECT_BINARY_DIR}/thunderlet.service DESTINATION share/thunderlet/init)
install(PROGRAMS packaging/thunderlet.init DESTINATION share/thunderlet/init)

set(LICENCES share/thunderlet/licences)
install(FILES LICENSE DESTINATION ${LICENCES} RENAME thunderlet)
install(FILES node_modules/acorn/LICENSE DESTINATION ${LICENCES} RENAME acorn)
install(FILES node_modules/jsonc-parser/LICENSE.md DESTINATION ${LICENCES} RENAME jsonc-parser)
install(FILES node_modules/msgpackr/LICENSE DESTINATION ${LICENCES} RENAME msgpackr)
install(FILES node_modules/node-addon-api/LICENSE.md DESTINATION ${LICENCES} RENAME node-addon-api)
install(FILES node_modules/punycode/LICENSE-MIT.txt DESTINATION ${LICENCES} RENAME punycode)
install(FILES node_modules/tr46/LICENSE.md DESTINATION ${LICENCES} RENAME tr46)
install(FILES node_modules/webidl-conversions/LICENSE.md DESTINATION ${LICENCES} RENAME webidl-conversions)
install(FILES node_modules/whatwg-url/LICENSE.txt DESTINATION ${LICENCES} RENAME whatwg-url)
if(QUICKJS_SOURCE_DIR)
  install(FILES ${QUICKJS_SOURCE_DIR}/LICENSE DESTINATION ${LICENCES} RENAME quickjs)
endif()
