"""A throwaway certificate authority for the servers' TLS listeners."""

import trustme
from cryptography.hazmat.primitives import serialization


def write_certificates(folder):
    """Write ca.pem, and server.pem (a key and its certificate for loopback), into the folder."""
    authority = trustme.CA()
    leaf = authority.issue_cert("127.0.0.1", "localhost")
    # Java reads PKCS #8 keys only.
    key = serialization.load_pem_private_key(leaf.private_key_pem.bytes(), None).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    authority.cert_pem.write_to_path(folder / "ca.pem")
    (folder / "server.pem").write_bytes(key + leaf.cert_chain_pems[0].bytes())
    return folder / "ca.pem", folder / "server.pem"
