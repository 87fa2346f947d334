"""The kit's side of TLS, where the caller gives no context of its own."""

import os
import ssl
from collections.abc import Mapping
from typing import Any

_CLIENT_CERT = "SEAWALL_CLIENT_CERT"


def default_context() -> ssl.SSLContext:
    return _with_client_certificate(ssl.create_default_context())


def trusting(ready: Mapping[str, Any]) -> ssl.SSLContext | None:
    """The certificate of a venue that we started, whoever signed it and whatever name it is for."""
    if not ready.get("certificate"):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.load_verify_locations(ready["certificate"])
    return _with_client_certificate(context)


def likely_mend(error: Exception) -> str:
    """To follow the text of an HTTPS request's error."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return "; to trust a private authority, name its PEM file in SSL_CERT_FILE"
    # In TLS 1.3 a refused certificate looks like a hang-up after the handshake.
    if isinstance(error, ssl.SSLError | ConnectionResetError | BrokenPipeError):
        return f"; if the venue has a client_ca, name a PEM file with your certificate and its key in {_CLIENT_CERT}"
    return ""


def _with_client_certificate(context: ssl.SSLContext) -> ssl.SSLContext:
    if file := os.environ.get(_CLIENT_CERT):
        try:
            context.load_cert_chain(file)
        except OSError as error:
            cause = "it must hold a certificate and its key" if isinstance(error, ssl.SSLError) else error.strerror
            raise ValueError(f"{_CLIENT_CERT}: {file}: {cause}") from None
    return context
