"""Listing and reading objects in S3, set up by the usual AWS variables and files.

The library's errors can hold keys, signatures and endpoints with passwords. None is repeated.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import boto3
from botocore.exceptions import BotoCoreError, ClientError

from sanitizers.errors import InputError
from sanitizers.readers.changes import changed

_URL = re.compile(r"(?is)s3a?://([\w.-]+)(?:/(.*))?")
# Any other character could be part of a password or a signature.
_FIT_TO_SHOW = re.compile(r"[\w ./=-]*")

# By S3's code for the error, or else the name of the library's exception.
_FAILURES = (
    ("NoSuchBucket", "its bucket does not exist. Check the path and AWS_ENDPOINT_URL"),
    ("404|NoSuchKey", "it does not exist. Check the path"),
    (
        "NoCredentials|PartialCredentials|ProfileNotFound|CredentialRetrieval|.*SSO",
        "no usable credentials were found. Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and "
        "AWS_SECRET_ACCESS_KEY",
    ),
    (
        "403|AccessDenied|InvalidAccessKeyId|SignatureDoesNotMatch|.*Token",
        "access was refused. Check the credentials, and ask for s3:GetObject and s3:ListBucket",
    ),
    ("InvalidObjectState", "it is archived. Restore it first"),
    ("", "S3 could not be reached, or failed. Check AWS_ENDPOINT_URL, the region and the network"),
)


class StoredObject(NamedTuple):
    key: str
    size: int
    etag: str  # Differs once the content does.


class Bucket:
    """The bucket of one URL. `key` is the rest of that URL, with no slash at its end."""

    def __init__(self, url: str) -> None:
        parts = _URL.fullmatch(url)
        if not parts:
            raise InputError(
                "An S3 path is s3://bucket/key. Credentials go in AWS_ACCESS_KEY_ID and "
                "AWS_SECRET_ACCESS_KEY, never in the path."
            )
        self._name, self.key = parts[1], (parts[2] or "").rstrip("/")
        self._is_folder = not self.key or url.endswith("/")
        self.url = f"s3://{self._name}/{self.key}".rstrip("/")
        self.label = self.url.rpartition("/")[2]
        self._shown = self.url if _FIT_TO_SHOW.fullmatch(self.key) else "The S3 path"
        with self._failing():
            self._session = boto3.Session()
            self._client = self._session.client("s3")

    def object(self) -> StoredObject | None:
        """None unless the URL names a single object."""
        if self._is_folder:
            return None
        with self._failing(ignoring="404|NoSuchKey|403"):  # A role may be kept to `key/*`.
            found = self._client.head_object(Bucket=self._name, Key=self.key)
            return StoredObject(self.key, found["ContentLength"], found["ETag"])
        return None

    def objects(self) -> list[StoredObject]:
        """All that the URL holds as a folder, in order."""
        with self._failing():
            found = sorted(self._listed(f"{self.key}/".lstrip("/")))
        if not found:
            raise self._failure("NoSuchKey")
        return found

    def first_keys(self, prefix: str, most: int) -> list[str]:
        """Anywhere in the bucket. Empty if that part of it may not be listed."""
        with self._failing(ignoring="403|AccessDenied"):
            page = self._client.list_objects_v2(Bucket=self._name, Prefix=prefix, MaxKeys=most)
            return [entry["Key"] for entry in page.get("Contents", ())]
        return []

    def read(self, stored: StoredObject, start: int, length: int) -> bytes:
        """From the very object that was listed. Shorter only at its end."""
        end = min(start + length, stored.size)
        if start >= end:
            return b""
        with self._failing(ignoring="412|PreconditionFailed|NoSuchKey|InvalidRange"):
            answer = self._client.get_object(
                Bucket=self._name,
                Key=stored.key,
                Range=f"bytes={start}-{end - 1}",
                IfMatch=stored.etag,
            )
            content: bytes = answer["Body"].read()
            if answer["ETag"].strip('"') == stored.etag.strip('"') and len(content) == end - start:
                return content
        raise changed(self.label)

    def storage_options(self) -> dict[str, str]:
        """For deltalake, so that it goes to the same server, as the same user."""
        with self._failing():
            keys = self._session.get_credentials().get_frozen_credentials()
            headers = self._region_headers()
        endpoint = self._client.meta.endpoint_url
        options = {
            "AWS_ACCESS_KEY_ID": keys.access_key,
            "AWS_SECRET_ACCESS_KEY": keys.secret_key,
            "AWS_SESSION_TOKEN": keys.token,
            "AWS_REGION": headers.get("x-amz-bucket-region") or self._client.meta.region_name,
        }
        # Amazon's own endpoint follows from the bucket's region, which may not be the user's.
        if not re.fullmatch(r"https://s3(?:\.[\w-]+)?\.amazonaws\.com", endpoint):
            options["AWS_ENDPOINT_URL"] = endpoint
            options["AWS_ALLOW_HTTP"] = str(endpoint.startswith("http:")).lower()
        return {name: value for name, value in options.items() if value}

    def _region_headers(self) -> dict[str, str]:
        try:
            answer = self._client.head_bucket(Bucket=self._name)
        except ClientError as refusal:  # A refusal names the region too.
            answer = refusal.response
        return dict(answer["ResponseMetadata"]["HTTPHeaders"])

    def _listed(self, prefix: str) -> Iterator[StoredObject]:
        paginator = self._client.get_paginator("list_objects_v2")
        for page in paginator.paginate(Bucket=self._name, Prefix=prefix):
            for entry in page.get("Contents", ()):
                yield StoredObject(entry["Key"], entry["Size"], entry["ETag"])

    @contextmanager
    def _failing(self, ignoring: str | None = None) -> Iterator[None]:
        """An error whose code fits `ignoring` only ends the block."""
        try:
            yield
        except ClientError as error:
            code = str(error.response.get("Error", {}).get("Code"))
            if not (ignoring and re.fullmatch(ignoring, code)):
                raise self._failure(code) from None
        except (BotoCoreError, OSError, ValueError, KeyError, RuntimeError) as error:
            raise self._failure(type(error).__name__) from None

    def _failure(self, code: str) -> InputError:
        cause = next(cause for pattern, cause in _FAILURES if re.match(pattern, code))
        return InputError(f"{self._shown} cannot be read: {cause}.")
