# This package has not been built. THUNDERLET_SITE is a checkout in which "npm ci" has been run.

THUNDERLET_SITE ?= $(TOPDIR)/../thunderlet
THUNDERLET_SITE_METHOD = local
THUNDERLET_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = --exclude /build
THUNDERLET_LICENSE = Apache-2.0, BSD-2-Clause, MIT
THUNDERLET_LICENSE_FILES = LICENSE
THUNDERLET_SUPPORTS_IN_SOURCE_BUILD = NO
THUNDERLET_DEPENDENCIES = host-nodejs host-pkgconf libarchive libcurl libhttpparser libmd libuv \
	openssl sqlite

# CMake downloads QuickJS, and checks its hash, unless QUICKJS_SOURCE_DIR is added here.
THUNDERLET_CONF_OPTS = -DTHUNDERLET_WITHOUT=AVS -DTHUNDERLET_TOOLS=OFF -DTHUNDERLET_WERROR=OFF \
	-DTHUNDERLET_BUILD_CC=$(HOSTCC_NOCCACHE)

THUNDERLET_INIT = $(TARGET_DIR)/usr/share/thunderlet/init

define THUNDERLET_INSTALL_CONFIG
	$(INSTALL) -Dm 0644 $(THUNDERLET_INIT)/config.json $(TARGET_DIR)/etc/thunderlet/config.json
endef
THUNDERLET_POST_INSTALL_TARGET_HOOKS += THUNDERLET_INSTALL_CONFIG

define THUNDERLET_INSTALL_INIT_SYSV
	$(INSTALL) -Dm 0755 $(THUNDERLET_INIT)/thunderlet.init $(TARGET_DIR)/etc/init.d/S80thunderlet
endef

define THUNDERLET_INSTALL_INIT_SYSTEMD
	$(INSTALL) -Dm 0644 $(THUNDERLET_INIT)/thunderlet.service \
		$(TARGET_DIR)/usr/lib/systemd/system/thunderlet.service
endef

$(eval $(cmake-package))
