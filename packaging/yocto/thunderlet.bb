# This recipe has not been built. Beside it, put files/thunderlet.tar.gz: a checkout in which "npm ci"
# has been run, in a folder named thunderlet and without build/. It needs the layers
# meta-oe and meta-networking.

SUMMARY = "A Thunder-compatible plugin runtime for low-memory set-top boxes"
LICENSE = "Apache-2.0 & BSD-2-Clause & MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=3b83ef96387f14655fc854ddc3c6bd57"

S = "${WORKDIR}/thunderlet"
SRC_URI = "file://thunderlet.tar.gz https://bellard.org/quickjs/quickjs-2025-04-26.tar.xz"
SRC_URI[sha256sum] = "2f20074c25166ef6f781f381c50d57b502cb85d470d639abccebbef7954c83bf"

DEPENDS = "nodejs-native libuv http-parser libmd curl openssl libarchive sqlite3"

inherit cmake pkgconfig systemd update-rc.d

EXTRA_OECMAKE = "-DQUICKJS_SOURCE_DIR=${WORKDIR}/quickjs-2025-04-26 -DTHUNDERLET_WITHOUT=AVS \
    -DTHUNDERLET_TOOLS=OFF -DTHUNDERLET_WERROR=OFF -DTHUNDERLET_BUILD_CC=gcc"

do_install:append() {
    init=${D}${datadir}/thunderlet/init
    install -Dm 0644 $init/config.json ${D}${sysconfdir}/thunderlet/config.json
    install -Dm 0755 $init/thunderlet.init ${D}${sysconfdir}/init.d/thunderlet
    install -Dm 0644 $init/thunderlet.service ${D}${systemd_system_unitdir}/thunderlet.service
}

FILES:${PN} += "${nonarch_libdir}/thunderlet"
INITSCRIPT_NAME = "thunderlet"
SYSTEMD_SERVICE:${PN} = "thunderlet.service"
