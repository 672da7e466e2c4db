/* Node-API around the vendor's library. The same file loads on both hosts. */

#include <node_api.h>

#include "vendor.h"

static napi_value get(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value result;
  napi_create_int32(env, vendor_get_brightness(), &result);
  return result;
}

static napi_value set(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value argument, result;
  int32_t step = -1;
  napi_get_cb_info(env, info, &count, &argument, NULL, NULL);
  napi_get_value_int32(env, argument, &step);
  napi_get_boolean(env, vendor_set_brightness(step) == 0, &result);
  return result;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {{.utf8name = "get", .method = get},
                                                {.utf8name = "set", .method = set}};
  napi_define_properties(env, exports, 2, functions);
  return exports;
}
